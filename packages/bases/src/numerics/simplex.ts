/** Steps for each variable. Three variables take about 200 in all. */
const stepsPerVariable = 300;

/** The simplex ends once it is this small. */
const leastSize = 1e-8;

/** The first simplex's edges. */
const firstSize = 0.2;

interface Vertex {
  readonly x: number[];
  readonly value: number;
}

/** Where f is greatest, by Nelder and Mead's method from the origin. Variables are of order 1, and f may be −∞. */
export function maximize(f: (x: number[]) => number, n: number): Vertex {
  const vertex = (x: number[]): Vertex => ({ x, value: f(x) });
  const along = (from: number[], to: number[], t: number): Vertex =>
    vertex(from.map((x, k) => x + t * (to[k] - x)));
  const origin = new Array<number>(n).fill(0);
  let simplex = [origin, ...origin.map((_, k) => origin.with(k, firstSize))].map(vertex);
  for (let step = 0; ; step++) {
    simplex.sort((a, b) => b.value - a.value || 0);
    const [best, worst] = [simplex[0], simplex[n]];
    const small = simplex.every(({ x }) =>
      x.every((own, k) => Math.abs(own - best.x[k]) < leastSize),
    );
    if (small || step === stepsPerVariable * n) return best;
    const centre = origin.map((_, k) =>
      simplex.slice(0, n).reduce((sum, { x }) => sum + x[k] / n, 0),
    );
    let next = along(centre, worst.x, -1);
    if (next.value > best.value) {
      const further = along(centre, worst.x, -2);
      if (further.value > next.value) next = further;
    } else if (next.value <= simplex[n - 1].value)
      next = along(centre, worst.x, next.value > worst.value ? -0.5 : 0.5);
    if (next.value > worst.value) simplex[n] = next;
    else simplex = simplex.map(({ x }) => along(best.x, x, 0.5));
  }
}
