export { decodeText } from '@ranktrain/core/internal';
