"""All that knows Dagster: assets, the job, the sensor and schedule, executors and the history of runs."""
