import { describe } from 'vitest'
import { gif, gifFrame, zeros } from '../../support/builders/index.ts'
import { cases, corrupt, repeated, truncated, unsupported } from '../support/cases.ts'
import { SIZE } from '../support/samples.ts'

const longComment = ['!\xfe', repeated([255, zeros(255)], 100), 0]
const large = gifFrame({ left: 5, top: 1, width: 30, height: 2 })
const screen = gif({ ...SIZE, frames: 0 }).subarray(0, -1)

describe('gif', () => {
  cases({
    'its first 10 bytes': [screen.subarray(0, 10), { ...SIZE, animated: undefined }],
    'its first 9': [screen.subarray(0, 9), truncated('after 9 bytes')],
    'a first frame past the screen': [[screen, large, ';'], { width: 35, height: 13 }],
    'the same behind a long comment': [[screen, longComment, large, ';'], { width: 35 }],
    'a later frame past the screen': [
      [screen, gifFrame(), large, ';'],
      { ...SIZE, animated: true },
    ],
    'a screen of 0': [gif({ width: 0, height: 0 }), { width: 1, height: 1 }],
    'a screen of 0 and no frame': [gif({ width: 0, height: 0, frames: 0 }), corrupt('0 by 0')],
    'a stray zero between blocks': [[screen, 0, gifFrame(), 0, gifFrame()], { animated: true }],
    'a second frame past the head': [
      [screen, gifFrame(), longComment, gifFrame()],
      { animated: undefined },
    ],
    'prose about GIF': ['GIF89a is the second version of the format.', unsupported('text')],
  })
})
