import { describe } from 'vitest'
import { cases, corrupt, truncated, unsupported } from '../support/cases.ts'
import { SIZE } from '../support/samples.ts'

describe('the Netpbm family', () => {
  cases({
    'comments anywhere': ['P6#a\n21#b 5\r\n#c\n\t13 #d\n65535\n', { ...SIZE, bitDepth: 16 }],
    'one line': ['P1 21 13 0101', SIZE],
    'a number that may go on': ['P4\n21 1', truncated('after 7 bytes')],
    'a maxval of 0': ['P5 21 13 0 ', corrupt('maxval of 0')],
    'prose after the magic number': ['P1 is the top priority', unsupported('text')],
    'prose after two numbers': ['P1 10 20 are the codes', unsupported('text')],
    'a longer word': ['P60 21 13 255 ', unsupported('text')],
    'PAM in any order': [
      'P7\n#a\nHEIGHT 13\nTUPLTYPE RGB\nMAXVAL 1\nWIDTH 21\nENDHDR\n',
      { ...SIZE, alpha: false },
    ],
    'PAM without a width': ['P7\nHEIGHT 13\nMAXVAL 1\nENDHDR\n', corrupt('WIDTH')],
    'prose after P7': ['P7\nis a bus line', unsupported('text')],
    'XV with its comments': [
      'P7 332\n#IMGINFO:640x480 RGB\n#END_OF_COMMENTS\n21 13 255\n',
      { ...SIZE, format: 'xv' },
    ],
    'PFM without a scale': ['PF 21 13 apples ', unsupported('text')],
  })
})

describe('C source', () => {
  const sizes = '#define a_width 21\n#define a_height 13\n'
  cases({
    'XBM with a comment and a hot spot': [
      `/* licence */\n${sizes}#define a_x_hot -1\nstatic const unsigned char a_bits[] = {`,
      { ...SIZE, format: 'xbm' },
    ],
    'a header with only sizes': [sizes, unsupported('text')],
    'a header with other code': [`${sizes}static int a_bits_used;`, unsupported('text')],
    'XPM with a quote in a comment': [
      '/* XPM */\nchar *a[] = { /* "1 1 1 1" */\n" 21 13 2 1 0 0",',
      SIZE,
    ],
    XPM2: ['! XPM2\n! a comment\n21 13 2 1\n', SIZE],
    'XPM without values': ['/* XPM */ "red",', corrupt('width')],
  })
})

describe('hdr', () => {
  cases({
    'columns first': ['#?RGBE\nFORMAT=32-bit_rle_rgbe\n\n+X 21 -Y 13\n', SIZE],
    'a size in the header is not the size': [
      '#?RADIANCE\r\n-Y 1 +X 1\r\n\r\n+Y 13 -X 21\r\n',
      SIZE,
    ],
    'one axis twice': ['#?RADIANCE\n\n-Y 13 +Y 21\n', corrupt('resolution string')],
  })
})
