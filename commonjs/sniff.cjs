// The same module that `import` gives. This file is here so that its types can be CommonJS too.
module.exports = require('../dist/sniff-entry.js')
