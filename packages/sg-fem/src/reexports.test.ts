import * as fem from '@ranktrain/fem';
import * as io from '@ranktrain/fem/io';
import { expect, it } from 'vitest';
import * as ownFem from './fem/index.js';
import * as ownIo from './io/index.js';

it('exports the very functions of @ranktrain/fem from /fem and /io', () => {
  expect({ ...ownFem }).toEqual({ ...fem });
  expect({ ...ownIo }).toEqual({ ...io });
});
