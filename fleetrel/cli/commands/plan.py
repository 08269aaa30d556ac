"""`fleetrel plan`: how many units to test, and for how long."""

import json
import math
from collections.abc import Mapping
from enum import StrEnum
from typing import Annotated, Any

import typer

from fleetrel.errors import SettingsError
from fleetrel.wording import counted

MOST_UNITS = 10**9


class Law(StrEnum):
    normal = "normal"
    weibull = "weibull"
    unknown = "unknown"


class Format(StrEnum):
    text = "text"
    json = "json"


def _ranged(help: str, low: float, high: float = math.inf, *, with_low: bool = False, with_high: bool = False) -> Any:
    """An option whose range stands in its help, and in the message for a value outside it."""
    span = f"{'at least' if with_low else 'above'} {low:,}"
    if high < math.inf:
        span += f" and {'at most' if with_high else 'below'} {high:,}"

    def check(option: typer.CallbackParam, value: float | None) -> float | None:
        if value is None or low < value < high or (with_low and value == low) or (with_high and value == high):
            return value
        raise SettingsError(f"{option.opts[0]} is {value}, but must be {span}.")

    return typer.Option(help=f"{help}; {span}.", callback=check, metavar="NUMBER")


def _between(help: str, low: float, high: float) -> Any:
    return _ranged(help, low, high, with_low=True, with_high=True)


_SHAPE = _between("The known Weibull shape", 0.1, 100)
_RELIABILITY = _ranged("The reliability to be shown, such as 0.9", 0, 1)
_FAILURES = _between("The failures allowed", 0, 10**6)
Confidence = Annotated[float, _ranged("The one-sided confidence level", 0.5, 1, with_low=True)]
Units = Annotated[int | None, _between("The units on test", 1, MOST_UNITS)]
Output = Annotated[Format, typer.Option(help="Sentences for people, or one JSON object.")]


def units(
    law: Annotated[Law, typer.Option(help="The distribution of the lives.")],
    relative_error: Annotated[float | None, _between("The allowed error of the mean life", 0.001, 1)] = None,
    cv: Annotated[float | None, _between("The lives' standard deviation over their mean", 0.001, 100)] = None,
    shape: Annotated[float | None, _SHAPE] = None,
    reliability: Annotated[float | None, _RELIABILITY] = None,
    failures: Annotated[int | None, _FAILURES] = None,
    confidence: Confidence = 0.9,
    format: Output = Format.text,
) -> None:
    """Units needed for a mean life, or to show a reliability.

    A normal law takes --relative-error and --cv; a Weibull law --relative-error and --shape or --cv; an unknown law
    --reliability, and --failures if any are allowed.
    """
    from fleetrel.reliability import planning

    command, plan = f"--law {law}", {"law": law, "confidence": confidence}
    if law == Law.unknown:
        _refuse(command, relative_error=relative_error, cv=cv, shape=shape)
        shown, allowed = _one_of(command, reliability=reliability), failures or 0
        needed = _count(planning.plan_sample_size(shown, confidence, failures=allowed).units)
        _show(
            format,
            plan | {"reliability": shown, "failures": allowed, "units": needed},
            f"Run {counted(needed, 'unit')} through the mission, with {_allowing(allowed)}.",
            f"That shows a reliability of at least {shown} at {_level(confidence)}, whatever the law of the lives.",
        )
        return
    _refuse(command, reliability=reliability, failures=failures, shape=shape if law == Law.normal else None)
    error = _one_of(command, relative_error=relative_error)
    spread = _one_of(command, cv=cv) if law == Law.normal else _one_of(command, shape=shape, cv=cv)
    needed = _count(planning.failures_for_precision(error, confidence, law.value, shape=shape, cv=cv))
    reached = float(planning.supported_precision(needed, confidence, law.value, shape=shape, cv=cv))
    _show(
        format,
        plan | {"relative_error": error, "shape": shape, "cv": cv, "units": needed, "relative_error_reached": reached},
        f"Watch {counted(needed, 'unit')} to failure.",
        f"That fixes the mean life to within {_percent(reached)} at {_level(confidence)}.",
        f"It assumes {'normal' if law == Law.normal else 'Weibull'} lives with a "
        f"{'shape' if shape else 'coefficient of variation'} of {spread:g}.",
    )


def mtbf(
    mtbf: Annotated[float, _ranged("The MTBF to be shown, in any unit of time or use", 0)],
    failures: Annotated[int, _FAILURES] = 0,
    units: Units = None,
    confidence: Confidence = 0.9,
    format: Output = Format.text,
) -> None:
    """Test time needed to show an MTBF."""
    from fleetrel.reliability import plan_mtbf_test

    multiple = float(plan_mtbf_test(1, confidence, failures))
    exposure = _time(mtbf * multiple)
    each = _time(exposure / units) if units else None
    # The true MTBF at which the test is passed nine times in ten.
    to_pass = _time(exposure / float(plan_mtbf_test(1, 0.1, failures)))
    _show(
        format,
        {"mtbf": mtbf, "confidence": confidence, "failures": failures, "units": units}
        | {"exposure": exposure, "duration": each, "mtbf_to_pass_90": to_pass},
        f"Test for {_at_least(exposure)} in all, in the unit of the MTBF, with {_allowing(failures)}.",
        f"With {counted(units, 'unit')}, that is {_at_least(each)} each." if units and each else "",
        f"That shows an MTBF of at least {mtbf:,.12g} at {_level(confidence)}.",
        f"To pass nine times in ten, the true MTBF must be {_at_least(to_pass)}.",
        "It assumes a constant failure rate, and that failed units are repaired or replaced.",
    )


def zero_failure(
    reliability: Annotated[float, _RELIABILITY],
    mission: Annotated[float, _ranged("The age to be reached, in any unit of time or use", 0)],
    shape: Annotated[float, _SHAPE],
    units: Units = None,
    duration: Annotated[float | None, _ranged("How long each unit runs, in the unit of the mission", 0)] = None,
    confidence: Confidence = 0.9,
    format: Output = Format.text,
) -> None:
    """A Weibull test without failures: units against time.

    Give --units to get the duration, or --duration to get the units. With neither, it lists some choices.
    """
    from fleetrel.reliability import plan_zero_failure_test

    def solved(units: int | None = None, duration: float | None = None) -> tuple[int, float]:
        test = plan_zero_failure_test(reliability, mission, confidence, shape, units=units, duration=duration)
        return _count(test.units), _time(test.duration)

    plan: dict[str, object] = {"reliability": reliability, "mission": mission, "shape": shape, "confidence": confidence}
    if units is None and duration is None:
        tests = [solved(units=n) for n in (1, 2, 3, 5, 10, 20, 50, 100)]
        plan["choices"] = [{"units": n, "duration": time} for n, time in tests]
        lines = ["Run any one of these, with no failure:"]
        lines += [f"  {counted(n, 'unit'):>9} for {_at_least(time)}" for n, time in tests]
    else:
        _one_of("zero-failure", units=units, duration=duration)
        n, time = solved(units, duration)
        plan |= {"units": n, "duration": time}
        lines = [f"Run {counted(n, 'unit')} for {_at_least(time)} each, with no failure."]
    _show(
        format,
        plan,
        *lines,
        f"That shows a reliability of at least {reliability} at age {mission:,.12g}, at {_level(confidence)}.",
        f"It assumes Weibull lives of shape {shape:g}. A test longer than the mission shows less if the true shape is",
        "lower, and a shorter test shows less if it is higher.",
    )


def sudden_death(
    shape: Annotated[float, _SHAPE],
    b_life: Annotated[float | None, _between("The B-life wanted, in percent: 10 for B10", 0.001, 30)] = None,
    group_size: Annotated[int | None, _between("The units in each group", 2, MOST_UNITS)] = None,
    format: Output = Format.text,
) -> None:
    """Group size of a sudden-death test, and the time it saves.

    Give --b-life or --group-size.
    """
    from fleetrel.reliability import plan_sudden_death

    _one_of("sudden-death", b_life=b_life, group_size=group_size)
    test = plan_sudden_death(shape, group_size=group_size, share_failed=b_life / 100 if b_life else None)
    size, share = _count(test.group_size), float(test.share_failed)
    rig, running = float(test.rig_time_ratio), float(test.unit_time_ratio)
    _show(
        format,
        {"shape": shape, "group_size": size, "b_life": 100 * share}
        | {"rig_time_ratio": rig, "rig_time_saved": 1 - rig, "unit_time_ratio": running},
        f"Split the units at random into groups of {size:,}, and stop each group at its first failure.",
        f"That fixes the B{100 * share:.3g} life best; the shape and other lives are less certain than in a full test.",
        f"On a rig that takes a whole group, it needs about {_percent(rig)} of the time of running each unit",
        f"to failure in turn, and so saves {_percent(1 - rig)}. The units run {_percent(running)} as long in all.",
        f"It assumes Weibull lives of shape {shape:g}.",
    )


def register(app: typer.Typer) -> None:
    plan = typer.Typer(help="Plan a test: how many units, and for how long.", no_args_is_help=True)
    for command in (units, mtbf, zero_failure, sudden_death):
        plan.command()(command)
    app.add_typer(plan, name="plan")


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _one_of(command: str, **options: float | None) -> float:
    given = [value for value in options.values() if value is not None]
    if len(given) != 1:
        raise SettingsError(f"{command} needs {' or '.join(map(_flag, options))}{', not both' if given else ''}.")
    return given[0]


def _refuse(command: str, **options: float | None) -> None:
    if unused := [_flag(name) for name, value in options.items() if value is not None]:
        raise SettingsError(f"{command} has no use for {' and '.join(unused)}. See fleetrel plan units --help.")


def _count(units: Any) -> int:
    if not units <= MOST_UNITS:
        raise SettingsError(f"The plan needs more than {MOST_UNITS:,} units. Ask for less, or test for longer.")
    return int(units)


def _time(time: Any) -> float:
    if not 1e-300 < time < 1e300:
        raise SettingsError("The plan's time is too large or small to compute. Give the times in another unit.")
    return float(time)


def _at_least(time: float) -> str:
    """Rounded up, since a test cut short by rounding would not show what it claims."""
    decimals = max(0, 3 - math.floor(math.log10(time)))
    return f"{math.ceil(round(time * 10**decimals, 6)) / 10**decimals:,.15g}"


def _allowing(failures: int) -> str:
    return f"at most {counted(failures, 'failure')}" if failures else "no failure"


def _percent(share: float) -> str:
    return f"{100 * share:.3g} %"


def _level(confidence: float) -> str:
    return f"{100 * confidence:.12g} % one-sided confidence"


def _show(format: Format, plan: Mapping[str, object], *lines: str) -> None:
    print(json.dumps(plan) if format == Format.json else "\n".join(filter(None, lines)))
