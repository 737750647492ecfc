// Compiles assembly/ and embeds each module in a source file, so that nothing is fetched at run time.
import { writeFileSync } from 'node:fs';
import { Buffer } from 'node:buffer';
import asc from 'assemblyscript/asc';

const modules = {
  'assembly/index.ts': 'src/wasm/binary.generated.ts',
  'assembly/sparse/index.ts': 'src/sparse/binary.generated.ts',
  'assembly/spectral/index.ts': 'src/spectral/binary.generated.ts',
  'assembly/transport/index.ts': 'src/transport/binary.generated.ts',
  'assembly/radial/index.ts': 'src/radial/binary.generated.ts',
};
const flags = ['-O3', '--enable', 'simd', '--runtime', 'stub', '--noAssert', '--use', 'abort='];
flags.push('--disableWarning', '112'); // It concerns v128 at the boundary, which none crosses.
flags.push(...process.argv.slice(2)); // With --debug, profiles name the kernels.

for (const [entry, target] of Object.entries(modules)) {
  let binary;
  const { error } = await asc.main([entry, '--outFile', 'kernels.wasm', ...flags], {
    stderr: process.stderr,
    writeFile: (_, contents) => void (binary = contents),
  });
  if (error) throw error;
  const base64 = Buffer.from(binary).toString('base64');
  writeFileSync(target, `export const binary: string = '${base64}';\n`);
}
