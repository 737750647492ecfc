// The constants of the phases, from the command's options or from a file.
import { RanktrainError } from '@ranktrain/core';
import { checkOptions, messageOf, within } from '@ranktrain/core/authoring';
import { decodeText } from '@ranktrain/core/internal';
import type { Phases } from '@ranktrain/qtt/homogenization';
import { readBytes } from '@ranktrain/study/node/internal';

/** Room for the stiffness of each of some thousand grains. */
const maxFileBytes = 2 ** 23;

async function readFile(path: string): Promise<Phases> {
  const bytes = await readBytes(path, maxFileBytes);
  const text = within(path, () => decodeText(bytes));
  let given: Phases;
  try {
    given = JSON.parse(text) as Phases;
  } catch (cause) {
    throw new RanktrainError('invalid-file', `${path}: not JSON: ${messageOf(cause)}`, { cause });
  }
  within(path, () =>
    checkOptions(given, ['conductivity', 'young', 'poisson', 'stiffness', 'plane'], 'field'),
  );
  return given;
}

/** The constants, with the number of phases that they list. The library checks their values. */
export async function readConstants(
  options: Phases & { readonly phases?: string },
): Promise<{ constants: Phases; count: number }> {
  const { conductivity, young, poisson, plane, phases } = options;
  if (phases !== undefined && (conductivity ?? young ?? poisson))
    throw new RanktrainError(
      'invalid-argument',
      'give the constants by --phases or by options, not both',
    );
  const constants =
    phases === undefined
      ? { conductivity, young, poisson, plane }
      : { ...(await readFile(phases)), ...(plane && { plane }) };
  const list = constants.conductivity ?? constants.young ?? constants.stiffness;
  if (!Array.isArray(list))
    throw new RanktrainError(
      'invalid-argument',
      phases === undefined
        ? 'the phases: give either --conductivity, or --young and --poisson, or --phases'
        : `${phases}: expected a list under conductivity, young or stiffness`,
    );
  return { constants, count: list.length };
}
