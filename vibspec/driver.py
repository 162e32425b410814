"""From a job to a spectrum."""

from typing import Any

from vibspec.calculation import Calculation
from vibspec.io.jobfile import as_job
from vibspec.parts import build
from vibspec.solving import Resources
from vibspec.spectrum import Spectrum
from vibspec.surfaces import as_surface


def compose(target: Any, **options: Any) -> Calculation:
    job = as_job(target, **options)
    return build("recipes", job.recipe).compose(as_surface(job.potential), job)


def run(target: Any, **options: Any) -> Spectrum:
    job = as_job(target, **options)
    return build("recipes", job.recipe).run(as_surface(job.potential), job, Resources())
