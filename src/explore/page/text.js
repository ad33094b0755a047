// Names and numbers as they are shown.

const GREEK = new Map(
  (
    "alpha α beta β gamma γ delta δ epsilon ε zeta ζ eta η theta θ iota ι kappa κ lambda λ mu μ " +
    "nu ν xi ξ pi π rho ρ sigma σ tau τ upsilon υ phi φ chi χ psi ψ omega ω Gamma Γ Delta Δ " +
    "Theta Θ Lambda Λ Xi Ξ Pi Π Sigma Σ Phi Φ Psi Ψ Omega Ω"
  )
    .split(/(?<=[Α-ω]) /)
    .map((pair) => /** @type {Option} */ (pair.split(" "))),
);

/**
 * @param {string} digits
 * @param {string} forms of 0 to 9
 */
const shifted = (digits, forms) => digits.replace(/\d/g, (digit) => forms[Number(digit)]);

/** delta0 becomes δ₀, and beta_h β_h.
 * @param {string} name
 */
export function symbol(name) {
  const [, base, digits, rest] = /^([A-Za-z]+|[Α-ω])(\d*)(_.+)?$/.exec(name) ?? [];
  const letter = GREEK.get(base) ?? base;
  return letter?.length === 1 ? letter + shifted(digits, "₀₁₂₃₄₅₆₇₈₉") + (rest ?? "") : name;
}

/** Whether it is one letter, with any subscript. @param {string} words */
export const isSymbol = (words) => /^\p{L}[₀-₉]*(_\w+)?$/u.test(words);

/** @param {number | null | undefined} value */
export function number(value, digits = 4) {
  if (typeof value !== "number" || !Number.isFinite(value)) return "";
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  if (size === 0 || (size >= 1e-4 && size < 1e6)) return String(rounded).replace("-", "−");
  const [mantissa, exponent] = rounded.toExponential().split("e");
  const power = shifted(String(Number(exponent)), "⁰¹²³⁴⁵⁶⁷⁸⁹").replace("-", "⁻");
  return `${mantissa}×10${power}`.replace(/^(-?)1×/, "$1").replace("-", "−");
}

/** With four digits, or as many more as tell neighbours apart.
 * @param {number[]} values
 */
export function distinctNumbers(values) {
  const written = (/** @type {number} */ digits) => values.map((value) => number(value, digits));
  const apart = new Set(written(8)).size;
  return written([4, 5, 6, 7].find((digits) => new Set(written(digits)).size >= apart) ?? 8);
}

/**
 * @param {string} name
 * @param {number | undefined} value
 */
export const equation = (name, value, digits = 4) =>
  `${symbol(name)}\u00a0=\u00a0${number(value, digits)}`;

/** @param {string} words */
export const capital = (words) => words.charAt(0).toUpperCase() + words.slice(1);
