"""Elementary functions of a vector. exp and ln are worked out in all lanes at once, and the rest a lane at a time."""

import math
import sys
from collections.abc import Callable, Sequence

from spmframe.compiling.lanes.code import Code, splat

# JAX's names, and then the C library's.
FROM_C = {name: name for name in ("sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh")}
FROM_C |= {name: name for name in ("asinh", "acosh", "atanh", "expm1", "log1p", "exp2", "log2", "cbrt", "pow")}
FROM_C |= {"erf": "erf", "erfc": "erfc", "lgamma": "lgamma", "rem": "fmod"}

# ln 2 in two parts, so that any exponent times the first is exact.
LN2_HIGH = round(math.log(2) * 2**32) / 2**32
LN2_LOW = -4.2009150726810846e-11
# A double between 2⁵² and 2⁵³ is a whole number, whose last bits are the last bits of that number.
WHOLE = 1.5 * 2.0**52
ONE, ROOT_HALF, FRACTION = 0x3FF << 52, 0x3FE6A09E667F3BCD, (1 << 52) - 1
# A call saves and restores every vector register, which is worth avoiding in a loop of so many passes.
LONG_LOOP = 16


def elementary(code: Code, name: str, *values: str) -> str:
    """A function is written once and called, which compiles sooner. In long loops, exp and ln are written out."""
    if name in OWN and code.passes >= LONG_LOOP:
        return OWN[name](code, *values)
    if (function := f"lanes_{name}") not in code.definitions:
        body, arguments = Code(code.lanes), [f"%x{number}" for number in range(len(values))]
        result = OWN[name](body, *arguments) if name in OWN else _by_lane(body, FROM_C[name], arguments)
        listed = ", ".join(f"{code.numbers} {each}" for each in arguments)
        head = f"internal {code.numbers} @{function}({listed}) noinline"
        code.definitions |= body.definitions | {function: body.function(head, f"ret {code.numbers} {result}")}
    return code.call(function, *values)


def _exp(code: Code, x: str) -> str:
    """eˣ = 2ⁿ eʳ with |r| ≤ ln 2 / 2, where Taylor's series to r¹³ is exact to rounding. Under 1e-307 is 0."""
    held = code.where("ogt", x, splat(710), splat(710), x)
    shifted = code.arithmetic("add", code.arithmetic("mul", held, splat(1 / math.log(2))), splat(WHOLE + 1022))
    n, r = code.arithmetic("sub", shifted, splat(WHOLE + 1022)), held
    for part in (LN2_HIGH, LN2_LOW):
        r = code.arithmetic("sub", r, code.arithmetic("mul", n, splat(part)))
    # Twice the series and half the power, which then has an exponent even where n is 1024.
    series = _polynomial(code, [2 / math.factorial(power) for power in range(14)], r)
    power = _number(code, _on_bits(code, "shl", _bits(code, shifted), 52))
    return code.where("olt", x, splat(-707), splat(0), code.arithmetic("mul", series, power))


def _log(code: Code, x: str) -> str:
    """ln x = n ln 2 + 2 atanh((m − 1) / (m + 1)), where x = 2ⁿ m with m between √½ and √2."""
    bits = _on_bits(code, "add", _bits(code, x), ONE - ROOT_HALF)
    exponent = _number(code, _on_bits(code, "or", _on_bits(code, "lshr", bits, 52), 0x433 << 52))
    m = _number(code, _on_bits(code, "add", _on_bits(code, "and", bits, FRACTION), ROOT_HALF))
    s = code.arithmetic("div", code.arithmetic("sub", m, splat(1)), code.arithmetic("add", m, splat(1)))
    series = _polynomial(code, [2 / power for power in range(1, 21, 2)], code.arithmetic("mul", s, s))
    whole = code.arithmetic("mul", code.arithmetic("sub", exponent, splat(2.0**52 + 1023)), splat(math.log(2)))
    value = code.arithmetic("add", code.arithmetic("mul", s, series), whole)
    special = code.where("olt", x, splat(0), splat(math.nan), code.where("olt", x, splat(1), splat(-math.inf), x))
    value = code.where("oge", x, splat(sys.float_info.min), value, special)
    return code.where("oeq", x, splat(math.inf), x, value)


def masked(code: Code, x: str, mask: int) -> str:
    return _number(code, _on_bits(code, "and", _bits(code, x), mask))


def _polynomial(code: Code, coefficients: Sequence[float], x: str) -> str:
    """By Estrin's scheme, in which few steps wait for each other. The constant term is added last, for precision."""
    terms, power = [splat(each) for each in coefficients[1:]], x
    while len(terms) > 1:
        pairs = zip(terms[::2], terms[1::2], strict=False)
        summed = [code.arithmetic("add", code.arithmetic("mul", high, power), low) for low, high in pairs]
        terms, power = summed + terms[2 * len(summed) :], code.arithmetic("mul", power, power)
    return code.arithmetic("add", code.arithmetic("mul", terms[0], x), splat(coefficients[0]))


def _by_lane(code: Code, function: str, arguments: Sequence[str]) -> str:
    code.definitions[function] = f"declare double @{function}({', '.join(['double'] * len(arguments))})"
    result = "poison"
    for lane in range(code.lanes):
        own = [code.let(f"extractelement {code.numbers} {each}, i64 {lane}") for each in arguments]
        number = code.let(f"call double @{function}({', '.join(f'double {each}' for each in own)})")
        result = code.let(f"insertelement {code.numbers} {result}, double {number}, i64 {lane}")
    return result


def _bits(code: Code, value: str) -> str:
    return code.let(f"bitcast {code.numbers} {value} to {code.words}")


def _number(code: Code, bits: str) -> str:
    return code.let(f"bitcast {code.words} {bits} to {code.numbers}")


def _on_bits(code: Code, operation: str, bits: str, constant: int) -> str:
    return code.let(f"{operation} {code.words} {bits}, splat (i64 {constant})")


OWN: dict[str, Callable[..., str]] = {"exp": _exp, "log": _log}
