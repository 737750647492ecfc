// The script of every report. It only adds to a page that is whole without it.
import { addContents } from './contents.js';
import { addExplorer } from './explorer.js';
import { showValuesOnHover } from './hover.js';
import { addSaveButtons } from './save.js';

addExplorer();
addContents();
addSaveButtons();
showValuesOnHover();
