import { adaptiveFindings } from '../control/adaptive.js';
import { boundaryFindings } from '../control/boundary.js';
import type { Finding } from '../finding.js';

/** Fully adaptive control, and Dirichlet boundary control. */
export function* run(): Iterable<Finding> {
  yield* adaptiveFindings();
  yield* boundaryFindings();
}
