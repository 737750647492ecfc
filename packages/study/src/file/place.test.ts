import { expect, it } from 'vitest';
import { tryOpening } from '../check.js';
import { parseStudy } from './parse.js';
import { faultRange } from './place.js';

const law = '{ distribution: uniform, min: 0, max: 1 }';
const head = `inputs:\n  a: ${law}\n  b.c: ${law}\n`;

it.each([
  [`${head}model:\n  formula: a + «bee» * 2`, /unknown name "bee"/],
  [`${head}model:\n  formula: "y «=» a + 1"`, /write only what stands right of it/],
  [`${head}model:\n  formula:\n    - a\n    - «sine»(a)`, /unknown function/],
  [`${head}model:\n  formula: { u: a, u.v: a + «z» }`, /unknown name "z"/],
  [`${head}model:\n  «formula»:\n`, /it is empty; write an expression/],
  [`${head}model:\n  «formula: a +»\n`, /a value should follow/],
  [`${head}model: { formula: a }\n«tolerence: 1»`, /tolerance/],
  ['inputs:\n  b.c: { distribution: normal, mean: 0, «sd: -1» }\nmodel: { formula: 1 }', /sd/],
  [`inputs:\n  a: «{» distribution: normal, mean: 0, sd: 1\n  b: ${law}`, /add a "}" after/],
  [`${head}model: «{» formula: a`, /add a "}" after/],
  [`title: '{ ['\n${head}groups: { g: «[»a }\n`, /add a "]" after/],
  [`${head}  «a»: 2`, /given twice/],
])('a fault says what to do, and is marked at its place: %j', async (marked, advice) => {
  const text = marked.replace(/[«»]/g, '');
  const error = await (async () => tryOpening(parseStudy(text)))().catch((error) => error);
  expect(error.message).toMatch(advice);
  expect(faultRange(error, text)).toEqual([marked.indexOf('«'), marked.indexOf('»') - 1]);
});
