export { attempt, checkpoint, sharedControls, stopOf } from '@ranktrain/core/internal';
