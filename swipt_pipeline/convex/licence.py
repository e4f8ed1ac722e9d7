"""Whether a back end that needs a licence has one."""

from swipt_pipeline.errors import InputError


def check_solver(solver: str | None) -> None:
    """Stop early if MOSEK is asked for and cannot run."""
    if solver != "mosek":
        return
    instead = "or use solver=native or solver=clarabel, which need no licence."
    try:
        import mosek
    except ImportError:
        raise InputError(
            f"solver=mosek needs MOSEK. Install swipt-pipeline[mosek], {instead}"
        ) from None
    try:
        with mosek.Env() as environment:
            environment.checkoutlicense(mosek.feature.pton)
    except mosek.Error as error:
        code, meaning = mosek.Env.getcodedesc(error.errno)
        reason = " ".join(f"{code}: {meaning} {error.msg}".split())
        raise InputError(
            f'solver=mosek found no valid MOSEK licence. MOSEK says "{reason}" Put one at '
            f"~/mosek/mosek.lic or name it in MOSEKLM_LICENSE_FILE, {instead}"
        ) from None
