"""Public functions that call a law's formulas through short drivers, for a file that is meant to be read whole."""

from collections.abc import Sequence

from fecund.derive.codegen.python.distributions import LawWriter
from fecund.derive.codegen.python.interface import Public, signature_of
from fecund.derive.language.domains import ParameterSpace, Range

_DRIVERS = ("require", "log_density", "log_mass", "log_tail", "log_steps", "complement", "slopes", "symmetric")


def _requirement(keyword: str, allowed: Range) -> list[str]:
    lo, hi = (f"{float(end):g}" if float(f"{float(end):g}") == float(end) else repr(float(end)) for end in allowed[:2])
    least, most = (end.replace("inf", "np.inf") for end in (lo, hi))
    tests = [
        f"{keyword} <{'=' * (not allowed.lo_closed)} {least}",
        f"{keyword} >{'=' * (not allowed.hi_closed)} {most}",
    ]
    tests += [f"np.floor({keyword}) < {keyword}"] * allowed.integer
    interval = f"{'(['[allowed.lo_closed]}{lo}, {hi}{')]'[allowed.hi_closed]}"
    wrong = " | ".join(f"({test})" for test in tests)
    return [f'require({wrong}, "{keyword} must be {"a whole number " * allowed.integer}in {interval}")']


def _log(writer: LawWriter, name: str) -> str:
    """The call that gives a log density, mass or tail."""
    written, is_whole = writer.arguments, writer.law.is_whole
    if name in ("logpdf", "logpmf"):
        return f"{'log_mass' if is_whole else 'log_density'}({written['logpdf']}, {written['support']}, *given)"
    own, other = written.get(name), written.get("logcdf" if name == "logsf" else "logsf")
    if other and f'"{name}"' not in written.get("relative_accuracy", ""):
        own = f"complement({', '.join(filter(None, [other, own]))})"
    return f"{'log_steps' if is_whole else 'log_tail'}({own}, {written['support']}, {name == 'logsf'}, *given)"


def _body(writer: LawWriter, name: str, domain: ParameterSpace) -> list[str] | None:
    base, _, slope = name.partition("_")
    if name in ("pdf", "pmf", "cdf", "sf", "logpdf", "logpmf", "logcdf", "logsf"):
        return [
            f"return {_log(writer, name)}" if name.startswith("log") else f"return np.exp({_log(writer, 'log' + name)})"
        ]
    if name in ("mean", "var") and "undefined" not in writer.arguments:
        return [f"return {writer.arguments[name]}(*given) + 0*sum(given, np.float64(0))"]
    # At a closed end a term may vanish, and only the full driver finds its slope.
    is_open = not any(allowed.lo_closed or allowed.hi_closed or allowed.integer for allowed in domain.ranges.values())
    derivatives = writer.written_derivatives.get(base.replace("pmf", "pdf"))
    if slope not in ("grad", "hess") or not (is_open and derivatives) or "complement" in _log(writer, base):
        return None
    is_tail, point = base in ("logcdf", "logsf"), "np.floor(given[0]), *given[1:]" if writer.law.is_whole else "*given"
    found = f"slopes({derivatives}, {1 + (slope == 'hess')}, log, {'log == 0' if is_tail else False}, {point})"
    return [f"log = {_log(writer, base)}", f"return {found if slope == 'grad' else f'symmetric({found})'}"]


def plain_functions(
    writer: LawWriter, publics: Sequence[Public], keywords: Sequence[str], domain: ParameterSpace
) -> list[str] | None:
    """Their source, or None if one of them needs the full driver."""
    if (
        {"never", "lattices", "costly"} & writer.arguments.keys()
        or domain.relations
        or {"given", "log", "np", "float", "sum", *_DRIVERS} & {*keywords}
    ):
        return None
    sources = []
    for public in publics:
        if (body := _body(writer, public.name, domain)) is None:
            return None
        own = ["np.asarray(x, float)"] * bool(public.declared) + [f"*_checked({', '.join(keywords)})"] * bool(keywords)
        lines = [f"given = [{', '.join(own)}]", *body]
        sources.append(
            '@np.errstate(all="ignore")\n' + signature_of(public, keywords) + "".join(f"    {x}\n" for x in lines)
        )
    if keywords:
        names = ", ".join(keywords)
        lines = [f"{name} = np.asarray({name}, float)" for name in keywords]
        lines += [line for pair in zip(keywords, domain.ranges.values(), strict=True) for line in _requirement(*pair)]
        head = f"def _checked({', '.join(f'{name}: Values' for name in keywords)}) -> Values:\n"
        lines = ['"""The parameters as arrays, if they lie in their domains."""', *lines, f"return [{names}]"]
        sources.append(head + "".join(f"    {line}\n" for line in lines))
    return sources
