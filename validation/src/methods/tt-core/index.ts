import type { Problem } from '../../problem.js';
import { compression } from './compression.js';
import { completion, extremes } from './data.js';
import { hardCases } from './hard-cases.js';
import { integrals } from './integrals.js';
import { pivoting } from './pivoting.js';
import { quantics } from './quantics.js';
import { sensitivity } from './sensitivity.js';

export const problems: Problem[] = [
  ...compression,
  completion,
  pivoting,
  ...integrals,
  ...quantics,
  ...hardCases,
  sensitivity,
  extremes,
];
