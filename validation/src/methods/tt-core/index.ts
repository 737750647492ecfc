import type { Problem } from '../../problem.js';
import { compression } from './compression.js';
import { hardCases } from './hard-cases.js';
import { integrals } from './integrals.js';
import { pivoting } from './pivoting.js';
import { sensitivity } from './sensitivity.js';

export const problems: Problem[] = [
  ...compression,
  pivoting,
  ...integrals,
  ...hardCases,
  sensitivity,
];
