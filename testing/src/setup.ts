import fc from 'fast-check';

fc.configureGlobal({ seed: 2011, numRuns: 40 });
