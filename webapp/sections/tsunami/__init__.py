"""The result page's section on the tsunami."""

from locator.ocean.wording import GREENS_LAW, RESEARCH, chance, minutes, outlook_sentences
from webapp.runs.models import Run
from webapp.sections import colours, wording
from webapp.sections.numbers import Item, Number, Summary
from webapp.sections.parts import Block, Fact, Section, Table
from webapp.sections.tsunami import files, maps, plots
from webapp.sections.view import Record, View

_STRETCHES_FIRST_SHOWN = 8
_CHANCES = {"0.3 m": "chance_over_30_cm", "1 m": "chance_over_1_m", "3 m": "chance_over_3_m"}


def summarise(record: Record) -> Summary:
    if not (source := record["source"]):
        return Summary(f"No tsunami outlook ({RESEARCH}). {wording.status(record)}")
    numbers = []
    if record["verdict"] == "waves" and record["coast"]:
        highest = record["coast"][0]
        numbers = [
            Number("Coast most at risk", highest["name"], key=True),
            Number.of_range("Height there", highest["height_m"], "m", name="coast_height_m"),
            _after("Arrival there", highest["arrival_after_s"], "coast_arrival_after_s"),
        ]
    for label, name in (("Raised at sea", "raised_at_sea_km3"), ("Sunk at sea", "sunk_at_sea_km3")):
        if known := source[name]:
            known = known if source["faults"] > 1 else known | {"low": None}
            numbers.append(Number.of_range(label, known, "km³"))
    numbers.append(Number("Standing", RESEARCH, also={"verdict": record["verdict"]}))
    items = [*map(_gauge, record["gauges"]), *map(_stretch, record["coast"])]
    return Summary(outlook_sentences(record), numbers, items, opens="before")


def draw(run: Run, record: Record) -> Section:
    if not (source := record["source"]):
        return Section()
    blocks: list[Block] = []
    coast = record["coast"] if record["verdict"] == "waves" else []
    if coast:
        blocks.append(
            _coast_table("The coasts most at risk", coast[:_STRETCHES_FIRST_SHOWN], record)
        )
    if record["far_field"]:
        blocks += [maps.greatest(record), maps.film(record), plots.at_a_point(record)]
    if record["gauges"]:
        blocks += [_gauge_table(record["gauges"]), *plots.at_gauges(record)]
    if coast[_STRETCHES_FIRST_SHOWN:]:
        blocks.append(_coast_table(f"All {len(coast)} stretches of coast", coast, record, True))
    # With a slip model no other method need have filled the main map.
    own = maps.source_layers(record) if source["slip_model"] else ()
    return Section(facts=_facts(record), blocks=blocks, layers=own, script="ionolocate/tsunami.js")


def _facts(record: Record) -> list[Fact]:
    source = record["source"]
    whence = Fact(
        "Source",
        f"{source['faults']} faults",
        "Each fits the TEC alike, and each is carried across the sea."
        + " The size is still in doubt, so the outlook is provisional." * (not source["settled"]),
    )
    if source["slip_model"]:
        note = "The ranges allow for how published models of one earthquake differ."
        whence = Fact("Source", source["slip_model"], note)
    if not record["cells_km"]:
        return [whence]
    cells = ", ".join(f"{cell:g}" for cell in record["cells_km"])
    note = "The finest is near the source. Depths: " + "; ".join(record["reliefs"]) + "."
    reach = "Coasts that the waves reach later are not listed, and may still be struck."
    return [
        whence,
        Fact("Cells", f"{cells}\u00a0km", note),
        Fact("Followed for", f"{record['hours']:g}\u00a0h", reach),
        Fact("At the coast", "No run-up, no harbours", GREENS_LAW),
    ]


def _after(label: str, after_s: float, name: str) -> Number:
    return Number(label, after_s, text=f"{minutes(after_s)} after the origin", name=name)


def _times(one: Record) -> list[Number]:
    return [
        _after("Arrival", one["arrival_after_s"], "arrival_after_s"),
        _after("Time of the crest", one["crest_after_s"], "crest_after_s"),
    ]


def _gauge(one: Record) -> Item:
    numbers = (
        [Number.of_range("Crest", one["crest_m"], "m"), *_times(one)] if one["crest_m"] else []
    )
    return Item("Gauge", one["name"], (one["latitude"], one["longitude"]), numbers)


def _stretch(one: Record) -> Item:
    numbers = [
        Number.of_range("Height", one["height_m"], "m"),
        *_times(one),
        *(
            Number(f"Chance over {level}", one[name], text=chance(one[name]), name=name)
            for level, name in _CHANCES.items()
        ),
    ]
    return Item("Coast", one["name"], (one["latitude"], one["longitude"]), numbers)


def _ranged(known: Record) -> str:
    number = Number.of_range("", known, digits=2 if known["value"] < 0.1 else None)
    return f"{number.shown()} ({number.span()})".replace(" to ", "\u00a0to\u00a0")


def _coast_table(title: str, coast: list[Record], record: Record, folded: bool = False) -> Table:
    rows = [
        [
            ", ".join(filter(None, (one["name"], one["country"]))),
            _ranged(one["height_m"]),
            minutes(one["arrival_after_s"]),
            minutes(one["crest_after_s"]),
            *(chance(one[name]) for name in _CHANCES.values()),
        ]
        for one in coast
    ]
    columns = ["Coast", "Height (m), 95 %", "Arrives", "Crest at", *(f"Over {h}" for h in _CHANCES)]
    origin = f", {wording.clock(record['origin'])}" if record["origin"] else ""
    caption = (
        f"This is {RESEARCH}. Times are after the origin{origin}, and just offshore. The sea "
        f"may withdraw sooner, and later waves may be as high. {GREENS_LAW}"
    )
    return Table(title, caption, columns, rows, folded)


def _gauge_table(gauges: list[Record]) -> Table:
    rows = [
        [
            one["name"],
            _ranged(one["crest_m"]),
            minutes(one["crest_after_s"]),
            minutes(one["arrival_after_s"]),
            wording.number(one["depth_m"]),
        ]
        if one["crest_m"]
        else [one["name"], "Not reached", "–", "–", "–"]
        for one in gauges
    ]
    columns = ["Gauge", "Crest (m), 95 %", "Crest at", "Arrives", "Depth on the grid (m)"]
    caption = "The sea surface above its level before the earthquake. Times are after the origin."
    return Table("The gauges", caption, columns, rows)


VIEW = View(
    summarise,
    draw,
    sources=lambda record: [],
    colour=colours.BLUE,
    for_netcdf=files.for_netcdf,
    stills={"seaSurface": maps.still},
    downloads=files.DOWNLOADS,
)
