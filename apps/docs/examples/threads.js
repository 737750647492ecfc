import { onThreads } from '@ranktrain/core/node';
import { sampleIndices } from '@ranktrain/sampling';
import { ones } from '@ranktrain/tt';

const x = ones([10, 20, 30]);
const indices = await onThreads({
  module: import.meta.resolve('@ranktrain/sampling'),
  name: 'sampleIndices',
  count: 100_000,
  argumentsFor: (first, size) => [x, size, { first }],
});

console.log(sampleIndices(x, 100_000).every((index, at) => index === indices[at])); // true
