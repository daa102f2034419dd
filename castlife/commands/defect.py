"""``castlife defect``."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from castlife import console
from castlife.defect_options import given, host_options, load_options, shape_options

if TYPE_CHECKING:
    from castlife.analysis.assessment import Assessment

METHODS = ["elastoplastic", "linear", "surrogate", "eshelby", "polynomial"]


def summarise(result: "Assessment") -> str:
    case, life = result.case, result.life_cycles
    rows = {
        "Life": "beyond 1,000,000 cycles"
        if life is None
        else f"{float(f'{life:.3g}'):,.0f} cycles to a crack",
        "Fatigue limit": result.fatigue_limit_mpa is not None
        and f"{result.fatigue_limit_mpa:.1f} MPa amplitude",
        "DSG stress": f"{result.dsg_mpa:.1f} MPa (β = {result.beta_mpa:g} MPa, a∇ = {result.a_grad_um:g} µm)",
        "σCr0": f"{result.crossland_far_mpa:.1f} MPa",
        "√area": f"{result.sqrt_area_um:.0f} µm",
        "Kt": f"{result.kt:.3f}",
        "K_Cr": result.k_cr is not None and f"{result.k_cr:.3f}",
        "Hot spot": result.hot_spot_mm
        and "x = {:.3f}, y = {:.3f}, z = {:.3f} mm".format(*result.hot_spot_mm),
        "Behaviour": result.behaviour and f"{result.behaviour}, at cycle {result.cycle}",
        "Mesh": result.unknowns
        and f"{result.unknowns:,} unknowns, estimated error {result.discretisation_error_percent:.1f} %",
        "Method": f"{result.method}, {case.material.name}",
    }
    outcome = "the part survives" if result.verdict == "OK" else "the part is rejected"
    cause = "" if result.governed_by == "defect" else f", governed by the {result.governed_by}"
    heading = f"{result.verdict}: {outcome}. Utilisation {result.utilisation:.3f}{cause}."
    return "\n".join([heading, *(f"  {name:<14}{text}" for name, text in rows.items() if text)])


@click.command()
@click.argument("case_file", type=console.INPUT_FILE, required=False, metavar="[CASE.toml]")
@shape_options
@host_options
@load_options
@console.material_option
@click.option(
    "--method", type=click.Choice(METHODS, case_sensitive=False), default=METHODS[0], help="How to find K_Cr."
)
@console.accuracy_option
@click.option("--cycles", type=int, metavar="N", help="Evaluate cycle N instead of the stable one.")
@click.option("--limit", is_flag=True, help="Also search the fatigue limit.")
@click.option("--fit", type=console.INPUT_FILE, help="Your own Kt surface, for --method polynomial.")
@click.option("--vtu", type=console.OUTPUT_FILE, help="Write the fields for ParaView.")
@console.report_option
@console.no_cache_option
@console.json_option
def command(
    case_file: Path | None, vtu: Path | None, report: Path | None, no_cache: bool, as_json: bool, **flags: Any
) -> None:
    """Assess one defect: verdict, life and fatigue limit.

    Describe it by flags or in a case file; flags override the file.
    """
    from castlife.analysis.assessment import assess
    from castlife.analysis.case_file import parse_case
    from castlife.files import check_output

    case = parse_case(case_file, given(flags))
    for output in filter(None, (vtu, report)):
        check_output(output, [case_file, *case.files])
    result = assess(
        case.shape(),
        case.load.build(),
        **case.options(),
        vtu=vtu,
        report=report,
        cache=not no_cache,
        progress=True,
    )
    console.finish(result.as_dict(), summarise(result), as_json=as_json, rejected=result.verdict != "OK")
