"""The figures of a region that are only the nation's, or a modelled part of them."""

from jamiat_pipelines.report.contents import Contents


def borrowed(contents: Contents) -> list[tuple[str, str, list[str]]]:
    """Each such figure, the sentence that says so, and the regions that it holds for.

    The basis `nation` also marks a region's own rate that was scaled to the nation's, so it is not enough for rates.
    """
    if not contents.has("assumptions"):
        return []
    lives = contents.rows(
        """SELECT region FROM assumptions ANTI JOIN (
               FROM vital_figures WHERE measure IN ('life_expectancy', 'death_rate', 'deaths')
           ) USING (region)
           WHERE scenario = 'baseline' AND quantity = 'life_expectancy'
           GROUP BY region HAVING bool_and(basis = 'nation') ORDER BY region"""
    )
    events = contents.rows(
        """SELECT quantity, first, last, list(region ORDER BY region) FROM (
               SELECT quantity, region, min(year) AS first, max(year) AS last FROM assumptions
               WHERE scenario = 'baseline' AND quantity IN ('births', 'deaths') AND basis = 'nation' GROUP BY ALL
           ) GROUP BY ALL ORDER BY ALL"""
    )
    say = contents.say
    found = [(name, say(f"borrowed.{name}", years=say.years(*years)), own) for name, *years, own in events]
    found.append(("life_expectancy", say("borrowed.life_expectancy"), [region for (region,) in lives]))
    return [(name, sentence, own) for name, sentence, own in found if own]
