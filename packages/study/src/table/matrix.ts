// A matrix of correlations in a table: whole or one triangle, with the inputs' names or without.
import { RanktrainError } from '@ranktrain/core';
import { describe } from '@ranktrain/core/authoring';
import { matchColumns } from './header.js';
import { isValue } from './layout/sample.js';
import type { Table } from './reader.js';

export function matrixIn(
  { reader, rows }: Table,
  inputs: readonly string[],
): { matrix: number[][]; inputs?: string[] } {
  const { header, options } = reader;
  const m = rows.length;
  const labelled = rows.every(({ cells }) => cells[0] !== '' && !isValue(cells[0]));
  const first = Number(labelled);
  const width =
    Math.max(
      header.findLastIndex(Boolean),
      ...rows.map(({ cells }) => cells.findLastIndex(Boolean)),
    ) +
    1 -
    first;
  if (m < 2 || width !== m)
    throw new RanktrainError(
      'shape-mismatch',
      `${options.name}: expected a square matrix, got ${m} rows of ${width} numbers`,
    );

  const inputsNamed = (cells: string[], place: (i: number) => [number, number]): string[] => {
    const owners = new Map(
      matchColumns(cells, inputs).flatMap((found, k) =>
        found.slice(0, 1).map((i) => [i, inputs[k]]),
      ),
    );
    return cells.map((cell, i) => {
      const name = owners.get(i);
      if (name === undefined)
        throw reader.error(
          ...place(i),
          `${describe(cell)} is no input, or is named twice; the inputs are ${describe(inputs)}`,
        );
      return name;
    });
  };
  const across = reader.headed
    ? inputsNamed(header.slice(first, first + m), (j) => [reader.firstRow - 1, first + j])
    : undefined;
  const down = labelled
    ? inputsNamed(
        rows.map(({ cells }) => cells[0]),
        (i) => [rows[i].number, 0],
      )
    : undefined;
  const ordered = across && down ? across.map((name) => rows[down.indexOf(name)]) : rows;
  if (across && down && across.some((name) => !down.includes(name)))
    throw new RanktrainError(
      'invalid-file',
      `${options.name}: its rows and its columns name different inputs`,
    );

  reader.learnMark(rows, [...header.keys()].slice(first));
  const entry = (i: number, j: number): number =>
    ordered[i].cells[first + j] === '' && i !== j
      ? reader.number(ordered[j], first + i)
      : reader.number(ordered[i], first + j);
  const names = across ?? down;
  return {
    matrix: rows.map((_, i) => rows.map((__, j) => entry(i, j))),
    ...(names && { inputs: names }),
  };
}
