import { describe } from 'vitest'
import { zeros } from '../support/builders/index.ts'
import { cases, truncated, unsupported } from './support/cases.ts'
import { fixture } from './support/samples.ts'

const png = fixture('rgb.png')
const base64 = png.toString('base64')

describe('a refusal says what the bytes look like', () => {
  cases({
    HTML: ['\n<!-- error --><HTML>', unsupported('an HTML page')],
    'HTML in UTF-16': [Buffer.from('\ufeff<html>', 'utf16le'), unsupported('an HTML page')],
    XML: ['<?xml version="1.0"?><Error><Code>AccessDenied', unsupported('XML')],
    JSON: ['{ "error": "not found" }', unsupported('look like JSON, not an image.')],
    'JSON with a URL': ['{ "url": "https://images.example/a.png" }', unsupported('GET /info?url=')],
    'JSON with a URL under another name': [
      '{"src":"https:\\/\\/images.example"}',
      unsupported('GET /info?url='),
    ],
    'JSON with URLs': [
      '{"urls": ["https://images.example/a.png"]}',
      unsupported('send it to POST /batch'),
    ],
    'a JSON array of URLs': [
      '["https://images.example/a.png"]',
      unsupported('send it to POST /batch'),
    ],
    'JSON with base64': [
      `{"image":"${base64}"}`,
      unsupported('send the bytes themselves to POST /info'),
    ],
    'JSON with a data: URL': [
      `{"file":"data:image/png;base64,${base64}"}`,
      unsupported('JSON that holds base64'),
    ],
    PDF: ['%PDF-1.7\n', unsupported('PDF')],
    ZIP: [['PK\x03\x04', zeros(30)], unsupported('ZIP')],
    WebM: [['\x1a\x45\xdf\xa3', zeros(30)], unsupported('video')],
    MP3: [['ID3\x04', zeros(30)], unsupported('audio')],
    'a font': [['\0\x01\0\0\0\x0e', zeros(30)], unsupported('font')],
    'another image format': [['II\xbc\x01', zeros(30)], unsupported('JPEG XR')],
    base64: [base64, unsupported('base64 text, not an image: decode it and send the bytes')],
    'base64 in lines': [base64.replace(/.{76}/g, '$&\r\n'), unsupported('base64')],
    'a data: URL': [
      `data:image/png;base64,${base64}`,
      unsupported('data: URL, not an image: decode'),
    ],
    'a multipart body': [
      ['--x\r\nContent-Disposition: form-data\r\n\r\n', png],
      unsupported('multipart'),
    ],
    'a URL': ['https://images.example/a.png\n', unsupported('a URL')],
    'a Git LFS pointer': ['version https://git-lfs.github.com/spec/v1\n', unsupported('Git LFS')],
    'an image read as UTF-8': [Buffer.from(png.toString()), unsupported('handled as text')],
    zeros: [zeros(100), unsupported('no image format')],
  })
})

describe('too few bytes', () => {
  cases({
    none: ['', truncated('empty')],
    'part of a signature': [png.subarray(0, 5), truncated('png signature')],
    'part of a RIFF header': ['RIFF\x10\0\0\0WE', truncated('webp signature')],
    'one letter': ['G', unsupported('text')],
  })
})
