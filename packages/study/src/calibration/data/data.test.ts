import { describe, expect, test } from 'vitest';
import { Conditions } from './conditions.js';
import { DataSource } from './source.js';

function measured(text, outputs, { conditions = [], named = true, ...more } = {}) {
  const source = new DataSource({ values: 'd.csv', ...more }, text);
  const sheets = conditions.length > 0 ? [source.sheet(conditions)] : [];
  const layout = { named, outputs: outputs.map((name) => ({ name })) };
  return source.measurements(layout, {
    conditions: new Conditions(conditions, sheets),
    mentioned: [],
  });
}

describe('a data file', () => {
  const read = (text, more = {}) => {
    const { observations } = measured(text, ['a', 'b', 'c'], more);
    const ordered = observations.toSorted((p, q) => p.output - q.output);
    return { values: ordered.map(({ value }) => value), sd: ordered.map(({ sd }) => sd) };
  };

  test.each([
    '1.5\n2\n-3\n',
    '1.5,2,-3',
    '1.5 2 -3\n',
    '# from the rig\nstrain (%)\n1.5\n\n2\n-3',
    'strain\n1,5\n2\n-3\n',
    'C;a;b\n-3;1,5;2\n',
    'p,q,r\n1.5,2,-3\n',
    'time,Value\n0,1.5\n1,2\n2,-3\n',
    'name,value\nc,-3\na,1.5\nb,2\n',
    'sensor,value\nc,-3\na,1.5\nb,2\n',
    'c,-3\na,1.5\nb,2\n',
    '"strain"\r\n"1.5"\r\n"2"\r\n"-3"\r\n',
    '"1.5"\n"2"\n"-3"',
    '"","x"\n"1",1.5\n"2",2\n"3",-3\n',
    'Run 7\n\nstrain,remark\n1.5,checkAgainstModel\n2,\n-3,checkAgainstModel\n',
    ';strain\n;1,5\n;2\n;-3\n',
  ])('%j is read', (text) => expect(read(text).values).toEqual([1.5, 2, -3]));

  test('may hold the noise, or name its column', () => {
    expect(read('value,sd\n1,0.1\n2,0.2\n3,0.3\n', { sd: undefined }).sd).toEqual([0.1, 0.2, 0.3]);
    expect(read('t,T\n0,5\n1,6\n2,7\n', { column: 'T' }).values).toEqual([5, 6, 7]);
  });

  test.each([
    ['0,1\n1,2\n2,3\n', 'several columns'],
    ['1\nn/a\n3\n', 'd.csv, row 2, column 1'],
    ['NaN\n1\n2\n3\n', 'd.csv, row 1, column 1'],
    ['c,bee,a\n-3,2,1.5\n', '"bee"'],
    ['', 'no column of measurements'],
  ])('%j is refused', (text, message) => expect(() => read(text)).toThrow(message));
});

test('a column of measurements that was guessed is named', () => {
  expect(measured('x,y,T\n1,2,3\n4,5,6', ['p', 'q']).warnings.join()).toMatch(
    /from the column "y", and not from "x", "T"/,
  );
  const { columns, warnings } = measured('T,y,z\n1,2,3\n4,5,6', ['output'], { conditions: ['T'] });
  expect(columns).toEqual({ output: 'y' });
  expect(warnings.join()).toContain('taken from "y", and "z" was not used');
});

test.each([
  '"","x"\n"1",4.8\n"2",5.3\n',
  '"x"\n4.8\n5.3\n',
  '"","x"\n"p",4.8\n"q",5.3\n',
  '"";"x"\n"1";4,8\n"2";5,3\n',
])('the vector %j from R holds replicates of one output, or one value of each', (text) => {
  for (const outputs of [['output'], ['output[0]', 'output[1]']])
    expect(
      measured(text, outputs, { named: false }).observations.map(({ value }) => value),
    ).toEqual([4.8, 5.3]);
});

describe('rows of experiments', () => {
  const read = (text) => measured(text, ['a', 'b'], { conditions: ['T'] });

  test.each([
    'T,a,b\n300,1.5,2\n300,1.6,\n350,NA,3\n',
    'Rig 4\n\nt [K];A (mm);B\r\n300;1,5;2\r\n300;1,6;\r\n350;#N/A;3\r\n;;\r\n',
    '"","T","a","b","note"\n"1",300,1.5,2,"ok"\n"2",300,1.6,NA,"ok"\n"3",350,NA,3,"late"\n',
    'T,species,value\n300,a,1.5\n300,b,2\n300,a,1.6\n350,b,3\n',
  ])('%j has replicates and gaps', (text) => {
    expect(
      read(text).observations.map(({ output, setting, value }) => [output, setting.T, value]),
    ).toEqual([
      [0, 300, 1.5],
      [1, 300, 2],
      [0, 300, 1.6],
      [1, 350, 3],
    ]);
  });

  test.each([
    ['Temp,a,b\n1,2,3\n', /d.csv.*"T"/],
    ['T,a,b\n1,2,3\n2,2,3\nx,2,3\n', 'row 4, column 1 ("T"): expected a finite number'],
    ['T,a,b\n1,2,3\n,2,3\n', 'row 3, column 1 ("T"): expected a finite number, got an empty cell'],
    ['T,a,b\n1,2,Inf\n', 'row 2, column 3 ("b")'],
    ['T,a,sd\n1,2,0\n', 'row 2, column 3 ("sd"): expected a positive number'],
    ['T,p,q\n1,2,3\n', 'name each column after its output'],
    ['T,a,b\n1,,\n', 'is empty'],
  ])('%j is refused', (text, message) => expect(() => read(text)).toThrow(message));
});
