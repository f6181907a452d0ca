"""The report for planners, and the charts on the assets' pages in Dagster."""

from jamiat_pipelines.report.page import write_report
from jamiat_pipelines.report.previews import chart_markdown

__all__ = ["chart_markdown", "write_report"]
