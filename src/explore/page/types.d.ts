// Results as JSON has them (docs/format.md), and the page's own shared shapes.

type Values = Record<string, number>;
type Columns = Record<string, number[]>;
type Option = [name: string, value: string];
type Pair = [number, number];

interface Complex {
  re: number;
  im: number;
}
interface Varied {
  name: string;
  low: number;
  high: number;
}
interface Series {
  time: number[];
  state: Columns;
}

interface Point {
  type: string;
  kind: string;
  branch: number;
  parameters: Values;
  state: Values;
  unstable: number;
  multiplicity: number;
  r0?: number;
  form?: string;
  direction?: string;
  criticality?: string;
  period?: number;
  min?: Values;
  max?: Values;
  multipliers?: Complex[];
}

interface Branch {
  id: number;
  kind: string;
  label?: string;
  size: number;
  ends: string[];
  parameters: Columns;
  state: Columns;
  unstable: number[];
  r0?: number[];
  l1?: number[];
}

interface CycleBranch extends Branch {
  period: number[];
  min: Columns;
  max: Columns;
  multipliers?: { re: number[][]; im: number[][] };
  profiles?: { time: number[][]; state: Record<string, number[][]> };
}

interface Equilibrium {
  label?: string;
  state: Values;
  unstable: number;
  right_of?: number;
  roots?: Complex[];
}

interface Result {
  analysis?: string;
  command?: string;
  status?: string;
  warnings: string[];
  model: {
    name: string;
    text: string;
    variables: string[];
    infected: string[];
    nonnegative: string[];
  };
  parameters: Values;
  initial: Values;
  presets?: Record<string, string>;
  totals?: string[];
  r0?: number;
  equilibria?: Equilibrium[];
  runs?: Series[];
}

/** The result of `diagram` or of `curves`. */
interface Diagram extends Result {
  varied: Varied[];
  points: Point[];
  branches: Branch[];
  details?: Record<string, { orbit?: Series }>;
  regions?: { x: number[]; y: number[]; stable: number[][] };
}

/** An equilibrium or a cycle at one value of the varied parameter. */
interface Spot {
  kind: string;
  label: string;
  value: number;
  state: Values;
  unstable: number;
  branch?: Branch;
  row: number;
  point?: Point;
  r0?: number;
  period?: number;
  min?: Values;
  max?: Values;
}

/** An axis. With a knee it is linear below that, for the height of `decades`, and log above. */
interface Span {
  low: number;
  high: number;
  log?: boolean;
  knee?: number;
  decades?: number;
}

interface Look {
  colour: string;
  width: number;
  dash?: string;
  opacity?: number;
}
interface Marker {
  shape: string;
  size: number;
  colour: string;
  hollow?: boolean;
}

interface Curve {
  x: number[];
  y: number[];
  look: Look;
  name?: string;
  branch?: Branch;
  first?: number;
}
interface Mark {
  x: number;
  y: number;
  marker: Marker;
  name?: string;
  label?: string;
  point?: Point;
}
interface Band {
  x: number[];
  low: number[];
  high: number[];
  colour: string;
}
interface Scene {
  curves: Curve[];
  marks: Mark[];
  bands?: Band[];
}

interface LegendEntry {
  name: string;
  look?: Look;
  marker?: Marker;
  tint?: string;
}
type Layer = import("d3").Selection<SVGGElement, unknown, null, undefined>;
