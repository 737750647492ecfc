import type { Problem } from '../../problem.js';
import { compression } from './compression.js';
import { completion, extremes } from './data.js';
import { dynamics } from './dynamics.js';
import { eigenvalues } from './eigenvalues.js';
import { hardCases } from './hard-cases.js';
import { integrals } from './integrals.js';
import { linearSystems } from './linear-systems.js';
import { pivoting } from './pivoting.js';
import { quantics } from './quantics.js';
import { sensitivity } from './sensitivity.js';

export const problems: Problem[] = [
  ...compression,
  completion,
  ...linearSystems,
  ...eigenvalues,
  pivoting,
  ...integrals,
  ...quantics,
  ...hardCases,
  ...dynamics,
  sensitivity,
  extremes,
];
