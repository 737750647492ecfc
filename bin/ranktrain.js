#!/usr/bin/env node
import '../apps/cli/bin/ranktrain.js';
