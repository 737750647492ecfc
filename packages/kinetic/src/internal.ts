// For sibling packages only. A change to api-internal.txt, but for an addition, is a breaking one.
export { weightsOf } from './box/axis.js';
export { resample } from './box/tabulate.js';
