"""What columns are commonly called. Each list runs from the surest name to the least sure."""

# ruff: noqa: SIM905

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

TEXT_FIELDS = ("unit_id", "equipment_group", "cohort", "failure_mode", "component", "event_id")
NUMBER_FIELDS = ("age", "entry_age", "last_good_age", "meter", "cost", "count")


def is_date_field(field: str) -> bool:
    return field.endswith("date") or field in ("observed_from", "observed_to")


def _dated(stems: str) -> list[str]:
    """Every usual way to name the date of these happenings."""
    forms = ("{}date", "date{}", "dateof{}", "{}datetime", "{}on", "{}at", "{}dt", "{}time", "{}timestamp")
    periods = ("{}month", "monthof{}", "month{}", "{}week", "{}quarter", "{}period", "{}year", "year{}", "yearof{}")
    return [form.format(stem) for group in (forms, ("{}",), periods) for stem in stems.split() for form in group]


def _numbered(stems: str) -> list[str]:
    return [stem + end for stem in stems.split() for end in ("id", "no", "number", "nr", "num", "tag", "code", "")]


EVENT_DATES = _dated("event")
CLAIM_DATES = _dated("claim repair return returned breakdown")
CLAIM_IDS = _numbered("claim rma")
SOLD_COUNTS = "unitssold quantitysold qtysold soldquantity salesquantity salesvolume sold sales".split()
SHIPPED_COUNTS = "unitsshipped quantityshipped qtyshipped shippedquantity shipquantity shipped shipments".split()
BUILT_COUNTS = "unitsproduced unitsbuilt quantityproduced produced built production".split()
ANY_DATES = "date datetime timestamp day month week quarter period year datum fecha дата".split()
TIMES_TO_FAILURE = "timetofailure ttf tofailure failuretime failuretimes failureage ageatfailure atfailure".split()
FAILURE_COUNTS = "failures failurecount numberoffailures nfailures claims claimcount numberofclaims returns".split()

QUANTITIES = ["count", "quantity", "qty"]
UNIT_COUNTS = "frequency freq numberofunits numberinstate unitcount batchsize".split()

SYNONYMS: dict[str, list[str]] = {
    "unit_id": [
        *_numbered("unit asset equipment machine vehicle device serial system engine"),
        *("sn", "vin", "equnr", "tag", "tailnumber", "assetname", "equipmentname", "seriennummer", "id"),
    ],
    "equipment_group": [
        *("equipmentgroup", "group", "assetgroup", "unitgroup", "equipmenttype", "equipmentclass", "assettype"),
        *("assetclass", "unittype", "machinetype", "vehicletype", "devicetype", "productfamily", "productgroup"),
    ],
    "cohort": ["cohort", "vintage"],
    "failure_mode": [
        *"failuremode mode failurecode faultcode failurecause failuretype faulttype".split(),
        "damagecode",
        "cause",
    ],
    "component": "component comp failedcomponent componentname failedpart subsystem part partname".split(),
    "event_id": ["eventid", *CLAIM_IDS, *_numbered("workorder wo ticket incident"), "aufnr"],
    "event": "event eventtype eventcode eventname ordertype workordertype wotype worktype status state type".split(),
    "failed": "failed isfailed failure fail event status state outcome fs statefors eventobserved delta type".split(),
    "censored": "censored iscensored rightcensored suspended suspension survived censor censoring cens".split(),
    "cost": "cost costs totalcost repaircost claimcost actualcost claimamount amountpaid amount kosten".split(),
    "count": [*QUANTITIES, *UNIT_COUNTS, "units", "n"],
    "date": [*EVENT_DATES, *ANY_DATES[:3], *_dated("failure failed fail occurred occurrence"), *CLAIM_DATES],
    "reported_date": _dated("reported report received notification notified submitted"),
    "in_service_date": _dated(
        "inservice servicestart startofservice commissioning commissioned commission installation install installed "
        "startup insert inserted fitted warrantystart start"
    ),
    "delivered_date": _dated("delivered delivery handover"),
    "sold_date": _dated("sold sale sales purchase purchased"),
    "shipped_date": _dated("shipped ship shipment shipping dispatch dispatched"),
    "manufactured_date": _dated("manufactured manufacture manufacturing mfg production produced build built"),
    "retired_date": _dated(
        "retired retirement retire removal remove removed decommissioned decommissioning decommission scrapped scrap "
        "disposal disposed outofservice serviceend endofservice end"
    ),
    "failed_date": _dated("failed failure fail"),
    "observed_from": ["observedfrom", *_dated("firstseen firstobserved observationstart")],
    "observed_to": ["observedto", "observeduntil", *_dated("lastseen lastobserved observationend")],
    "age": ["age", "exitage", "eventage", *TIMES_TO_FAILURE, "lifetime", "life", "stateendtime", "time", "t"],
    "entry_age": "entryage entry ageatentry entrytime startage truncationage lefttruncation".split(),
    "last_good_age": "lastgoodage lastgood lastinspected lastinspection lastinspectionage".split(),
    "meter": "meter meterreading odometer odo mileage hourmeter smu usage reading counter".split(),
    "period": [*_dated("ship shipment shipped shipping sale sales sold production build inservice"), *ANY_DATES],
}
SYNONYMS["date"] += [*ANY_DATES[3:], "time"]

_UNIT_WORDS = {
    "hours": "hours hour hrs hr h",
    "days": "days",
    "weeks": "weeks",
    "months": "months",
    "years": "years yrs",
    "minutes": "minutes",
    "seconds": "seconds",
    "miles": "miles mi",
    "km": "km kms kilometres kilometers",
    "cycles": "cycles",
    "starts": "starts",
    "landings": "landings",
}
_UNITS = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split()}
_SAYS_NO_MORE = {"", "operating", "operation", "running", "run", "service", "inservice", "engine", "flight", "total"}
_REMARK = re.compile(r"\(.*?\)|\[.*?\]")
_KNOWN = {name for names in SYNONYMS.values() for name in names} | {*SOLD_COUNTS, *SHIPPED_COUNTS, *FAILURE_COUNTS}


def _words(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    return re.findall(r"[^\W_]+", spaced.casefold())


@lru_cache(maxsize=10_000)
def key_of(name: str) -> str:
    """A name without its letter case, spaces and punctuation."""
    return "".join(_words(name))


def layout_of(header: Iterable[str]) -> frozenset[str]:
    """What tables have in common if they have the same columns, in any order and letter case."""
    return frozenset(name.strip().casefold() for name in header)


def unit_of(name: str) -> str | None:
    """The unit of age that a column's name tells, as `Age (hrs)` does. `Hours (x1000)` tells none."""
    words = _words(name)
    units = {_UNITS[word] for word in words if word in _UNITS} or {_UNITS.get("".join(words))} - {None}
    scaled = any(word in ("k", "thousand", "thousands", "million", "millions") or "00" in word for word in words)
    return units.pop() if len(units) == 1 and not scaled else None


def stem_of(name: str) -> str:
    """The key of a name without what it says in brackets."""
    return key_of(_REMARK.sub(" ", name)) or key_of(name)


def measure_of(name: str) -> str:
    """The stem of a quantity's name without its unit or currency: `age` for `age_hours`, empty for `Run hours`."""
    if stem_of(name) in _KNOWN:
        return stem_of(name)
    if stem_of(name) in _UNITS:
        return ""
    words = _words(_REMARK.sub(" ", name))
    kept = [word for word in words if word not in _UNITS and word not in ("usd", "eur", "gbp", "aud", "cad", "chf")]
    stem = "".join(kept)
    if len(kept) == len(words):
        return stem or "?"
    return "" if stem in _SAYS_NO_MORE else stem.removesuffix("in") if kept[-1] == "in" else stem


def is_known(name: str) -> bool:
    return len(name) < 100 and (measure_of(name) in _KNOWN or measure_of(name) == "")
