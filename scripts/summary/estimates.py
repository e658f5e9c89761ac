"""Estimate every statistic in every group."""

from oikometrics.models.summary.checks import check_statistics
from oikometrics.models.summary.estimation.estimates import estimate
from oikometrics.models.summary.estimation.statistics import groups_of, statistics_of
from oikometrics.pipeline.job import running

with running(globals()) as job:
    statistics = statistics_of(job.sample, job.params.statistics, job.params.describes_all)
    groups = groups_of(job.sample, job.params.groupings)
    check_statistics(job.sample, statistics, groups)
    job.write(estimate(job.sample, statistics, groups, job.level))
