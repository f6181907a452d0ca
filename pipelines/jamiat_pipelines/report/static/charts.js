// The charts of a place's page: figures over the years, and the age pyramid. Their look is in chart.css.
const scale = (low, high, start, end) => (value) => start + (high > low ? (value - low) / (high - low) : 0.5) * (end - start);
const lineThrough = (points) => `M${points.map(([x, y]) => `${x.toFixed(1)},${y.toFixed(1)}`).join(" ")}`;
const label = (x, y, text, kind) => svg("text", { x, y: y + 4, class: kind }, data.persian ? `\u2067${text}\u2069` : text);
const drawing = ([width, height], title, ...marks) =>
  svg("svg", { viewBox: `0 0 ${width} ${height}`, class: "chart", role: "img", "aria-label": title }, marks);
const legend = (keys) =>
  html("p", { class: "legend" }, keys.filter(Boolean).map(([style, text]) => html("span", {}, html("i", { class: `key ${style}` }), own(text))));

function ticks(low, high, count) {
  const rough = (high - low) / count, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => power * factor >= rough), first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => step * (first + i));
}

// Each mark is {points, style, shape}, where shape is line, dots, bars or band. The scale always takes in zero.
// An upright rule marks where the projection starts.
function timeChart(size, title, marks, { tip, yearly = false }) {
  marks = marks.filter((mark) => mark.points.length);
  const all = marks.flatMap((mark) => mark.points), values = all.map(([, value]) => value);
  const years = [...new Set(all.map(([year]) => year))].sort((a, b) => a - b);
  const low = 1.06 * Math.min(0, ...values), high = 1.06 * Math.max(0, ...values) || 1;
  const [first, last, left, right] = [years[0], years.at(-1), 40, size[0] - 18];
  const x = scale(first, last, left + 6, right), y = scale(low, high, size[1] - 22, 22);
  const levels = ticks(low, high, 6), largest = Math.max(...levels.map(Math.abs));
  const [divisor, name] = largest >= 1e6 ? [1e6, "million"] : largest >= 1e4 ? [1e3, "thousand"] : [1, "one"];
  const unit = say(`number.${name}`), named = [];
  for (const year of [first, last, data.years.census, data.years.now, ...(last - first > 9 ? ticks(first, last, 5) : [])]) {
    if (year >= first && year <= last && named.every((other) => Math.abs(x(year) - x(other)) > 40)) named.push(year);
  }
  const width = Math.min(10, (0.8 * (right - left)) / years.length);
  const shapes = {
    line: lineThrough,
    band: lineThrough,
    dots: (points) => points.map((point) => `${lineThrough([point])}h0`).join(""),
    bars: (points) => points.map(([a, b]) => `${lineThrough([[a - width / 2, b]])}h${width}V${y(0)}h${-width}z`).join(""),
  };
  const edges = [left, ...years.slice(1).map((year, i) => x((year + years[i]) / 2)), right + 6];
  return drawing(
    size,
    title,
    svg("path", { d: levels.map((level) => `M${left},${y(level)}H${right + 6}`).join(""), class: "grid" }),
    svg("path", { d: `M${left},${y(0)}H${right + 6}`, class: "axis" }),
    first < data.years.now && data.years.now < last && svg("path", { d: `M${x(data.years.now)},18V${size[1] - 22}`, class: "now" }),
    label(2, 8, yearly ? say("place.a_year", { unit }) : unit, "start"),
    levels.map((level) => label(left - 6, y(level), brief(level / divisor), "end")),
    named.map((year) => label(x(year), size[1] - 9, yearText(year))),
    marks.map(({ points, style, shape }) => svg("path", { d: shapes[shape](points.map(([a, b]) => [x(a), y(b)])), class: style })),
    years.map((year, i) =>
      svg("rect", { x: edges[i], y: 18, width: edges[i + 1] - edges[i], height: size[1] - 40, class: "tip" },
        svg("title", {}, `${yearText(year)}: ${tip(year)}`))),
  );
}

// Each of the one or two years is {edges, male, female}, of counts. The first is solid, and the second an outline.
// Each is drawn in shares of its own people or, if `oneScale`, of the first's.
function pyramidChart(size, title, years, oneScale = false) {
  const totals = years.map(({ male, female }) => [...male, ...female].reduce((a, b) => a + b));
  const shares = years.map(({ edges, male, female }, n) => {
    const share = (count, i) => (500 * count) / totals[oneScale ? 0 : n] / (edges[i + 1] - edges[i]);
    return { edges, male: male.map(share), female: female.map(share) };
  });
  const widest = Math.max(...shares.flatMap(({ male, female }) => [...male, ...female]));
  const oldest = Math.max(...shares.map(({ edges }) => edges.at(-1))), middle = size[0] / 2 + 12;
  const x = scale(0, widest, 0, middle - 38), y = scale(0, oldest, size[1] - 22, 20);
  const side = ({ edges }, widths, sign) => [
    [middle, y(edges[0])],
    ...widths.flatMap((width, i) => [edges[i], edges[i + 1]].map((age) => [middle + sign * x(width), y(age)])),
    [middle, y(edges.at(-1))],
  ];
  const [now, later] = shares, ages = ticks(0, oldest - 1, oldest / 19), marked = ticks(0, widest, 3);
  return drawing(
    size,
    title,
    svg("path", { d: ages.map((age) => `M30,${y(age)}H${size[0]}`).join(""), class: "grid" }),
    label(2, 8, say("place.age"), "start"),
    ages.map((age) => label(24, y(age), number(age), "end")),
    marked.flatMap((share) => [...new Set([-share, share])].map((at) => label(middle + x(at), size[1] - 9, brief(share, "%")))),
    svg("path", { d: lineThrough(side(now, now.male, -1)), class: "male" }),
    svg("path", { d: lineThrough(side(now, now.female, 1)), class: "female" }),
    later && svg("path", { d: lineThrough([...side(later, later.male, -1), ...side(later, later.female, 1).reverse()]), class: "outline" }),
    label(34, 26, say("place.male"), "start"),
    label(size[0] - 2, 26, say("place.female"), "end"),
  );
}
