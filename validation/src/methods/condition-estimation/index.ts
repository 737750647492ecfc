import type { Problem } from '../../problem.js';
import { frobeniusProblems } from './frobenius.js';
import { statisticsProblems } from './statistics.js';
import { structuredProblems } from './structured.js';

export const problems: Problem[] = [
  ...statisticsProblems,
  ...structuredProblems,
  ...frobeniusProblems,
];
