"""The result page's section on the fault, and on how much the surface rose or sank.

Stored records of the round model have no ``faults``, sign, length or grade.
"""

from locator.rupture import wording as words
from locator.rupture.wording import figure, span
from webapp.runs.models import Run
from webapp.sections import colours, papers, wording
from webapp.sections.motion import ground_magnitude
from webapp.sections.numbers import Number, Summary
from webapp.sections.parts import Block, Fact, Section
from webapp.sections.published_slip import published_map
from webapp.sections.size import maps, plots
from webapp.sections.view import Record, Variable, View

_VOLUMES = {"uplift": "Raised volume", "subsidence": "Sunk volume", "unresolved": "Moved volume"}
_SHAPE = (
    ("Length", "length_km", "km"),
    ("Peak uplift", "peak_uplift_m", "m"),
    ("Radius", "radius_km", "km"),
    ("Duration", "duration_s", "s"),
)


def summarise(record: Record) -> Summary:
    if not record["detected"]:
        return Summary(wording.status(record))
    if not (volume := record["volume_km3"]):
        headline = f"{words.unsettled(record)} The chance of a volume {words.chances(record)}."
        return Summary(headline, _chances(record) + _checks(record), opens="after")
    ends = span(volume) + " or more" * record["lower_bound"]
    where = f", {words.where(record)}" if record.get("sea_share") else ""
    headline = (
        f"The surface {words.VERBS[record.get('polarity', 'uplift')]} by about "
        f"{figure(volume['value'])}\u00a0km³ (95\u00a0%: {ends}) around "
        f"{wording.place(record['latitude'], record['longitude'])}{where}, as in an earthquake of "
        f"Mw\u00a0{record['magnitude']['value']:.1f}."
    )
    numbers = _amounts(record) + _chances(record) + _shape(record) + _checks(record)
    return Summary(headline, numbers, opens="after")


def draw(run: Run, record: Record) -> Section:
    place = (record["latitude"], record["longitude"]) if record["detected"] else None
    published = [published_map(record["published"], place)] if record.get("published") else []
    if not place:
        return Section(blocks=published)
    blocks: list[Block] = [maps.uplift_map(run, record), *published]
    if record.get("faults"):
        blocks.append(maps.doubt_map(run, record))
    blocks += plots.settling(record), plots.fits(record), plots.table(record)
    return Section(_facts(record), blocks)


def _amounts(record: Record) -> list[Number]:
    open_above: Record = {"or_more": record["lower_bound"], "key": True}
    polarity = record.get("polarity", "uplift")
    numbers = [
        Number.of_range(
            _VOLUMES[polarity],
            record["volume_km3"],
            "km³",
            note="Whether up or down is not resolved." * (polarity == "unresolved"),
            also={"polarity": polarity},
            **open_above,
        ),
        Number.of_range(
            "Ionospheric magnitude",
            record["magnitude"],
            digits=1,
            note="Of shallow faults that move as much. A deep earthquake is larger.",
            magnitude_type="Mw(iono)",
            **open_above,
        ),
    ]
    if at_sea := record.get("sea_volume_km3"):
        note = "Only this part moves water."
        numbers.append(Number.of_range("Volume at sea", at_sea, "km³", note=note))
    if compared := record.get("magnitude_comparison"):
        numbers.append(
            Number.of_range(
                "Volume over the predicted",
                compared["ratio"],
                note=words.comparison(compared).partition(":")[0] + ".",
                key=compared["verdict"] != "consistent",
            )
        )
    return numbers


def _chances(record: Record) -> list[Number]:
    return [
        Number(
            f"Chance over {each['volume_km3']:g} km³",
            round(100 * each["chance"], 1),
            "%",
            text=words.chance(each["chance"]),
        )
        for each in record.get("exceedance", ())
    ]


def _shape(record: Record) -> list[Number]:
    sank = record.get("polarity") == "subsidence"
    numbers = [
        Number.of_range(
            label.replace("uplift", "subsidence") if sank else label, record[name], unit
        )
        for label, name, unit in _SHAPE
        if record.get(name)
    ]
    if record.get("strike_deg") is not None:
        numbers.append(Number("Strike", record["strike_deg"], "°", 0, note="Of the long axis."))
    return numbers


def _checks(record: Record) -> list[Number]:
    numbers = list(ground_magnitude(record["ground_magnitude"]))
    if index := record["power_index"]:
        note = f"Of {index['series']}, over the six days before (Manta et al. 2020, variant 0)."
        numbers.append(
            Number("Tsunami power index", index["value"], "%", 1, note=note, paper=papers.MANTA)
        )
    return numbers


def _facts(record: Record) -> list[Fact]:
    facts = []
    if grade := record.get("grade"):
        facts.append(Fact("Grade", grade["level"].capitalize(), " ".join(grade["reasons"])))
    if kinds := record.get("fault_kinds"):
        (kind, share), *others = sorted(kinds.items(), key=lambda item: -item[1])
        rest = "".join(
            f" {name.capitalize()}: {words.chance(each)}." for name, each in others if each >= 0.01
        )
        facts.append(
            Fact("Likeliest fault", kind.capitalize(), f"Chance: {words.chance(share)}.{rest}")
        )
    if record.get("score") is not None:
        note = "Of moving ground over unrelated signals. Under 3, the size is a guess."
        facts.append(Fact("Log Bayes factor", wording.number(record["score"], 1), note))
    return facts


VIEW = View(
    summarise,
    draw,
    [papers.ZEDEK],
    colour=colours.PURPLE,
    shape="square",
    origin_type="centroid",
    variables={
        "series/(observed|modelled)": Variable("1e16 m-2 min-1"),
        "uplift/(median_m|low_m|high_m|agreement)": Variable(over=("latitude", "longitude")),
        "published/grid/uplift_m": Variable(over=("latitudes", "longitudes")),
    },
)
