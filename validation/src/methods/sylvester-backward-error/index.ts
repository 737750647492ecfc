import type { Problem } from '../../problem.js';
import { galerkinProblems } from './galerkin.js';
import { smallProblems } from './small.js';

export const problems: Problem[] = [...smallProblems, ...galerkinProblems];
