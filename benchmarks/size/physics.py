"""The gas-dynamics solver against answers that it does not share."""

from benchmarks.common import print_table
from scenes import gas_flows as flows


def report() -> None:
    media = flows.illapel_media()
    print_table(
        ("Check", "Result"),
        [
            ("Isothermal air, RMS error", f"{flows.isothermal_error():.1%}"),
            ("Gaussian piston, RMS error", f"{flows.piston_error():.1%}"),
            ("Absorption, RMS error", f"{flows.absorption_error():.1%}"),
            ("N-wave's length and slope, ratios", "{:.2f}, {:.2f}".format(*flows.n_wave_ratios())),
            ("Strong shock's speed, ratio", f"{flows.strong_shock_ratio():.2f}"),
            ("A train of shocks, RMS error", f"{flows.shock_train_error(media):.0%}"),
            ("Front less ray time, s", flows.front_lags_s(media).round()),
        ],
    )
