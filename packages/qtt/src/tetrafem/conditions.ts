// What the sides of a domain say about the flow.
import { checkChoice, checkFinite, checkOptions, invalid } from '@ranktrain/core/authoring';
import { range } from '@ranktrain/linalg/ndarray';
import { dot, hadamard, type RealTrain, sum } from '@ranktrain/tt';
import { type Domain, type Edge } from './domain.js';
import { checked } from './fields.js';
import type { Layout } from './layout.js';
import { checkPoint, type Point } from './patch.js';
import { boundaryValues, onEdge } from './stitching.js';

export const isOutlet = ({ given }: Edge): boolean => given.outlet === true;

/** The inward normal of an edge, as long as its tangent. */
function inward({ maps }: Domain, { patch, side }: Edge, t: number): Point {
  const [dx, dy] = maps[patch].tangents[side](t);
  const sign = maps[patch].orientation * (side < 2 ? 1 : -1);
  return [-sign * dy, sign * dx];
}

function velocityOn(domain: Domain, edge: Edge, t: number): Point {
  const { inlet, velocity = [0, 0] } = edge.given;
  if (!inlet) {
    const [x, y] = domain.maps[edge.patch].curves[edge.side](t);
    return checkPoint(
      `${edge.name}.velocity`,
      typeof velocity === 'function' ? velocity(x, y) : velocity,
    );
  }
  checkOptions(inlet, ['speed', 'profile'], 'field');
  const shape =
    checkChoice('profile', inlet.profile ?? 'parabolic', ['parabolic', 'constant']) === 'parabolic'
      ? 4 * t * (1 - t)
      : 1;
  const [nx, ny] = inward(domain, edge, t);
  const speed = (shape * checkFinite(`${edge.name}.inlet.speed`, inlet.speed)) / Math.hypot(nx, ny);
  return [speed * nx, speed * ny];
}

/** Points of the midpoint rule for the flow through an edge. */
const fluxPoints = 200;
/** A net inflow below this share of the gross flow may be only that rule's error. */
const fluxTolerance = 1e-3;
/** The peak speed of a parabolic profile over its mean. */
const peakOverMean = 1.5;
/** Samples of each patch's Jacobian along s and along t. */
const samplesPerSide = 17;

/** The two components of the given velocity, and the largest speed that the flow through the outlets may reach. */
export function givenVelocity(
  domain: Domain,
  layout: Layout,
): { values: RealTrain[]; speed: number } {
  const outer = domain.edges.filter(({ twin }) => !twin);
  const fixed = outer.filter((edge) => !isOutlet(edge));
  const shares = range(0, fluxPoints).map((k) => (k + 0.5) / fluxPoints);
  const fluxes = fixed.flatMap((edge) =>
    shares.map((t) =>
      velocityOn(domain, edge, t).reduce(
        (flux, part, k) => flux + (part * inward(domain, edge, t)[k]) / shares.length,
        0,
      ),
    ),
  );
  const [net, gross] = [fluxes, fluxes.map(Math.abs)].map((list) =>
    list.reduce((a, b) => a + b, 0),
  );
  const width = outer
    .filter(isOutlet)
    .reduce((total, edge) => total + Math.hypot(...inward(domain, edge, 0.5)), 0);
  const fastest = fixed.reduce(
    (most, edge) =>
      Math.max(most, ...shares.map((t) => Math.hypot(...velocityOn(domain, edge, t)))),
    0,
  );
  if (width === 0 && Math.abs(net) > fluxTolerance * gross + 1e-9 * fastest)
    throw invalid(
      'patches',
      'an outlet for what flows in',
      `a net inflow of ${net.toPrecision(3)}`,
      'invalid-argument',
    );

  // At a corner, a fixed wall prevails over whatever meets it.
  const rank = ({ given }: Edge): number => Number(!given.inlet && !given.velocity);
  const values = [0, 1].map((k) =>
    boundaryValues(
      domain,
      layout,
      fixed.map((edge) => ({ edge, rank: rank(edge), at: (t) => velocityOn(domain, edge, t)[k] })),
    ),
  );
  return { values, speed: Math.max(fastest, width && (peakOverMean * Math.abs(net)) / width) };
}

export const holdsConcentration = ({ given }: Edge): boolean => given.concentration !== undefined;

export function givenConcentration(domain: Domain, layout: Layout): RealTrain {
  const at = (edge: Edge) => (t: number) =>
    checked(
      `${edge.name}.concentration`,
      edge.given.concentration ?? 0,
    )(domain.maps[edge.patch].curves[edge.side](t));
  return boundaryValues(
    domain,
    layout,
    domain.edges.filter(holdsConcentration).map((edge) => ({ edge, rank: 0, at: at(edge) })),
  );
}

/** The trapezoidal mean of a function over some edges, weighted by length; none if there are none. */
export function meanOver(
  domain: Domain,
  layout: Layout,
  edges: readonly Edge[],
  field: RealTrain,
): number | undefined {
  const rules = edges.map((edge) =>
    onEdge(
      { edge, at: (t) => Math.hypot(...inward(domain, edge, t)) * (t % 1 === 0 ? 0.5 : 1) },
      layout,
      domain.maps.length,
    ),
  );
  return rules.length === 0
    ? undefined
    : rules.reduce((total, rule) => total + dot(rule, field), 0) /
        rules.reduce((total, rule) => total + sum(rule), 0);
}

/** 1 − σ/σ₀ over the outlets, where σ₀ is the spread of unmixed streams of 0 and 1 with the same mean. */
export function mixingIndex(domain: Domain, layout: Layout, c: RealTrain): number | undefined {
  const [m, squares] = [c, hadamard(c, c)].map((field) =>
    meanOver(domain, layout, domain.edges.filter(isOutlet), field),
  );
  if (m === undefined || squares === undefined || !(m > 1e-6 && m < 1 - 1e-6)) return undefined;
  return 1 - Math.sqrt(Math.max(0, squares - m * m) / (m * (1 - m)));
}

/** The least width of an element, and the largest 1/Δx² + 1/Δy², with each width taken across the element. */
export function resolutionOf({ maps }: Domain, bits: number): { width: number; stiffness: number } {
  const inverseWidths = maps.flatMap((map) =>
    range(0, samplesPerSide ** 2).map((at) => {
      const [a, b, c, d] = map.jacobian(
        (Math.floor(at / samplesPerSide) + 0.1) / 16.2,
        ((at % samplesPerSide) + 0.1) / 16.2,
      );
      return [Math.hypot(b, d), Math.hypot(a, c)].map(
        (side) => (side * (2 ** bits - 1)) / Math.abs(a * d - b * c),
      );
    }),
  );
  return inverseWidths.reduce(
    ({ width, stiffness }, [p, q]) => ({
      width: Math.min(width, 1 / p, 1 / q),
      stiffness: Math.max(stiffness, p * p + q * q),
    }),
    { width: Infinity, stiffness: 0 },
  );
}
