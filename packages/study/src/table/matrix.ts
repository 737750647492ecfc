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
  const cellsIn = (j: number): string[] => rows.map(({ cells }) => cells[j]);
  const columns = [...header.keys()].filter((j) => cellsIn(j).some(isValue));
  if (rows.length < 2 || columns.length !== rows.length)
    throw new RanktrainError(
      'shape-mismatch',
      `${options.name}: expected a square matrix, got ${rows.length} rows of ${columns.length} numbers`,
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
  const texts = [...header.keys()].filter((j) => !columns.includes(j) && cellsIn(j).every(Boolean));
  const label =
    texts.find((j) => matchColumns(cellsIn(j), inputs).flat().length > 0) ??
    texts.find((j) => j === 0);
  const across = reader.headed
    ? inputsNamed(
        columns.map((j) => header[j]),
        (i) => [reader.firstRow - 1, columns[i]],
      )
    : undefined;
  const down =
    label === undefined ? undefined : inputsNamed(cellsIn(label), (i) => [rows[i].number, label]);
  if (across && down && across.some((name) => !down.includes(name)))
    throw new RanktrainError(
      'invalid-file',
      `${options.name}: its rows and its columns name different inputs`,
    );
  const ordered = across && down ? across.map((name) => rows[down.indexOf(name)]) : rows;

  reader.learnMark(rows, columns);
  const entry = (i: number, j: number): number =>
    ordered[i].cells[columns[j]] === ''
      ? reader.number(ordered[j], columns[i])
      : reader.number(ordered[i], columns[j]);
  const names = across ?? down;
  return {
    matrix: rows.map((_, i) => rows.map((__, j) => entry(i, j))),
    ...(names && { inputs: names }),
  };
}
