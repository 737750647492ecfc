// Apart from the suite `control`, because it needs several gigabytes.
export { largestFindings as run } from '../control/boundary.js';
