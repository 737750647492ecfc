// Declares the commands. Each loads only when it runs, so that help comes at once.
import { createRequire } from 'node:module';
import { Command, InvalidArgumentError, Option } from 'commander';
import { printRaw } from './terminal/output.js';

/** A module of `commands/`: from the arguments and options to the exit status. */
interface Implementation {
  readonly run: (...parameters: never[]) => Promise<number>;
}

const statuses = `
Exit status: 0 converged; 2 bad input; 3 a result was written, but the tolerance
was not met; 1 anything else.`;

const imageHelp = `
The image is a PNG, a TIFF or TIFF stack, a folder of slices, or an .npy: one
period, with square pixels. List the phases from the largest label or the
lightest colour down. A constant of 0 makes a void.
Tensor index k is NumPy axis k. In a picture, 0 runs down and 1 to the right. In
a stack, 0 runs through the slices, 1 down and 2 to the right.`;

function number(text: string): number {
  if (text.trim() === '' || Number.isNaN(Number(text)))
    throw new InvalidArgumentError('Expected a number.');
  return Number(text);
}

const sheetOption = (): Option =>
  new Option('--sheet <name>', 'the sheet, if the table is in a workbook');

const decimalOption = (): Option =>
  new Option('--decimal <mark>', 'the decimal mark, if the table leaves it open').choices([
    'point',
    'comma',
  ]);

/** The `ranktrain` program, which hands its exit status to `finish`. */
export function createProgram(finish: (status: number) => void): Command {
  const { version } = createRequire(import.meta.url)('../package.json') as { version: string };
  const program = new Command('ranktrain')
    .description('Tensor trains for problems with too many dimensions to tabulate')
    .version(version)
    .addHelpText('after', statuses)
    .configureOutput({ writeOut: printRaw })
    .exitOverride();

  const command = (
    usage: string,
    description: string,
    load: () => Promise<Implementation>,
  ): Command =>
    program
      .command(usage)
      .description(description)
      .option('--json', 'print one JSON value and nothing else')
      .option(
        '--plugin <module>',
        'load a plug-in; may be repeated',
        (name: string, earlier: string[] | undefined) => [...(earlier ?? []), name],
      )
      .option('--backend <name>', "a plug-in's dense linear algebra (default: wasm)")
      .hook('preAction', async (self) => {
        const { plugin = [], backend } = self.opts<{ plugin?: string[]; backend?: string }>();
        for (const name of plugin) await (await import('@ranktrain/study/node')).loadPlugin(name);
        if (plugin.length > 0) (await import('./kinds.js')).noteMisspeltKinds();
        if (backend !== undefined) (await import('@ranktrain/linalg')).setBackend(backend);
      })
      .action(async (...parameters: unknown[]) =>
        finish(await (await load()).run(...(parameters as never[]))),
      );

  const out = [
    '-o, --out <folder>',
    'where to write the report and results (default: ranktrain-out/NAME)',
  ] as const;
  const retryFailed = [
    '--retry-failed',
    'try the runs that the journal holds as failed again',
  ] as const;
  const sameModel = [
    '--same-model',
    "keep using the journal's runs: the model's changes alter no output",
  ] as const;

  command(
    'study [file]',
    "find how a model's outputs are distributed, and which inputs matter",
    () => import('./commands/study.js'),
  )
    .option(...out)
    .option(...retryFailed)
    .option(...sameModel)
    .option('--one-thread', 'fit without a second thread, to the same result')
    .addHelpText('after', '\nWithout a file, it studies a built-in example.');
  command(
    'check <file>',
    'check a study, and show one run of its model',
    () => import('./commands/check.js'),
  );
  command(
    'ask <file>',
    'print the next runs of an offline model as CSV',
    () => import('./commands/ask.js'),
  )
    .option(...out)
    .option(...sameModel)
    .addHelpText(
      'after',
      '\nWhen no run is needed it prints the header alone, and writes the results.',
    );
  command(
    'tell <file> <results>',
    "take a table of those runs' ids and outputs; - is stdin",
    () => import('./commands/tell.js'),
  )
    .option(...out)
    .option(...sameModel)
    .addOption(decimalOption())
    .addHelpText(
      'after',
      '\nAn empty cell is a failed run. Leave out the rows that are not yet run.',
    );
  command(
    'calibrate <file>',
    "find what measurements say about a model's inputs",
    () => import('./commands/calibrate.js'),
  )
    .option(
      '-o, --out <folder>',
      'where to write the report and results (default: ranktrain-out/NAME-calibrated)',
    )
    .option(...retryFailed)
    .option(...sameModel)
    .addHelpText(
      'after',
      '\nThe file is a study with one more key:\n  data: { values: [1.2, 3.4] or a CSV file, sd: 0.1 or a list }',
    );
  command(
    'solve <file>',
    'solve diffusion, Darcy flow or a Fokker–Planck equation from a file',
    () => import('./commands/solve.js'),
  )
    .option(
      '-o, --out <folder>',
      'where to write the report and results (default: ranktrain-out/NAME-solved)',
    )
    .addHelpText('after', '\nStart a file with: ranktrain init --equation diffusion');
  command(
    'init [file]',
    'write a commented study or equation to start from',
    () => import('./commands/init.js'),
  ).addOption(
    new Option('--equation <kind>', 'start a file for solve, not a study').choices([
      'diffusion',
      'darcy',
      'fokker-planck',
    ]),
  );
  command(
    'runs <folder>',
    "print the runs in a study's journal as CSV",
    () => import('./commands/runs.js'),
  );
  command(
    'evaluate <surrogate> <points>',
    "add a surrogate's outputs to a table of points; - is stdin",
    () => import('./commands/evaluate.js'),
  )
    .option('--columns <names>', 'its columns in order, such as a,b,c, if it has no header')
    .addOption(sheetOption())
    .addOption(decimalOption());
  command(
    'serve <surrogate>',
    'serve a surrogate as a UM-Bridge model',
    () => import('./commands/serve.js'),
  )
    .option('--host <address>', 'the address to listen on (default: 127.0.0.1)')
    .option('--port <port>', '0 takes any free one (default: 4242)', number)
    .option('--name <name>', "the model's name (default: forward)");

  command(
    'export <surrogate>',
    'write a surrogate as one file of Python, C or JavaScript, or as an FMU',
    () => import('./commands/export.js'),
  )
    .addOption(
      new Option('--to <kind>', "what to write (default: by the file's extension)").choices([
        'python',
        'c',
        'js',
        'fmu',
      ]),
    )
    .requiredOption('-o, --out <file>', 'the file');

  const named = ['--name <name>', 'which train, in a MAT or HDF5 file with several'] as const;
  command(
    'compress <file>',
    'turn a dense .npy array into a train, or round a train',
    () => import('./commands/compress.js'),
  )
    .requiredOption('-o, --out <file>', 'the train, as .npz, .mat or .h5')
    .option('--tolerance <error>', 'the relative error allowed (default: 1e-8)', number)
    .option('--max-rank <rank>', 'a cap on every rank', number)
    .option('--bits', 'split each axis into bits, the most significant first')
    .addOption(
      new Option('--schema <name>', 'whose HDF5 layout to write (default: seemps)').choices([
        'seemps',
        'itensor',
      ]),
    )
    .option(...named);
  command(
    'expand <file>',
    'turn a train back into a dense .npy array',
    () => import('./commands/expand.js'),
  )
    .requiredOption('-o, --out <file>', 'the array')
    .option('--shape <sizes>', 'another shape for it, such as 512,512', (text) =>
      text.split(',').map(number),
    )
    .option(...named);
  command('info <file>', 'say what a file holds', () => import('./commands/info.js')).option(
    ...named,
  );
  command(
    'condition <matrix> [rhs]',
    'say how far to trust the solution of Ax = b',
    () => import('./commands/condition.js'),
  )
    .option('--solution <file>', 'judge this solution instead of computing one')
    .option('-o, --out <file>', 'write the solution, as Matrix Market')
    .option('--column <name>', 'the column that holds a vector, in a table of several')
    .addOption(sheetOption())
    .addOption(decimalOption())
    .option(
      '--samples <count>',
      'random directions (default: enough for a factor 2 at 99.9%)',
      number,
    )
    .option('--seed <number>', 'another seed for them (default: 1)', number)
    .addHelpText(
      'after',
      '\nThe matrix is a Matrix Market or .npy file. A vector is one too, or a row or column of a table.',
    );
  command('plugins', 'list what is registered', () => import('./commands/plugins.js'));

  const numbers = (text: string): number[] => text.split(',').map(number);
  command(
    'homogenize <image>',
    'find the effective properties of a microstructure',
    () => import('./commands/homogenize.js'),
  )
    .option('--conductivity <A,B,...>', 'of each phase; K0:K1:K2 gives one for each axis', (text) =>
      text
        .split(',')
        .map((phase) => (phase.includes(':') ? phase.split(':').map(number) : number(phase))),
    )
    .option('--young <A,B,...>', "their Young's moduli", numbers)
    .option('--poisson <A,B,...>', 'their Poisson ratios', numbers)
    .option('--phases <file>', 'the constants as JSON instead, which may hold whole tensors')
    .addOption(
      new Option('--plane <kind>', 'for elasticity in 2-D (default: strain)').choices([
        'strain',
        'stress',
      ]),
    )
    .option(
      '--threshold <level,...>',
      'for a greyscale image: the levels that part the phases',
      numbers,
    )
    .option(
      '--tolerance <error>',
      'the relative error allowed in the tensor (default: 1e-4)',
      number,
    )
    .addOption(
      new Option(
        '--scheme <name>',
        'by default central differences, if within 3% of the other',
      ).choices(['auto', 'central', 'volumes', 'elements']),
    )
    .addOption(
      new Option('--solver <name>', 'for central differences; by default the quicker').choices([
        'auto',
        'train',
        'fft',
      ]),
    )
    .option('--max-rank <rank>', 'a cap on the ranks of the train solver', number)
    .option('--correctors <folder>', "write each load case's corrector there, as .npy")
    .addHelpText('after', imageHelp);

  return program;
}
