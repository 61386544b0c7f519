/** Images of the size that users have, from the encoders that users have. */
import { dirname } from 'node:path'
import { CACHE, cached } from './cache.ts'
import { execute, inRepository, type Rig } from './rig.ts'

export interface RealFile {
  name: string
  title: string
  /** A shell script that writes `$OUT`, in an empty folder. `$IN` is a PNG of the given size. */
  script: string
  width: number
  height: number
}

const CAMERA = { width: 4000, height: 3000 }
const SCREEN = { width: 2560, height: 1440 }
const ADD_METADATA = 'exiftool -q -overwrite_original -tagsFromFile "$SAMPLE" -exif -xmp "$OUT"'
const FFMPEG = 'ffmpeg -v error -nostdin'
/** Forty frames of a camera that pans across the picture. */
const PAN = `${FFMPEG} -loop 1 -i "$IN" -vf crop=1280:720:n*31:n*17 -frames:v 40`
const IMG2WEBP = 'img2webp -lossy -m 0 -q 88 *.ppm -o "$OUT"'
// Debian installs Pillow for this Python, which need not be the first on the path.
const PILLOW = `/usr/bin/python3 -c 'import sys, PIL.Image as I; I.open(sys.argv[1]).save(sys.argv[2])'`

const PHOTO: RealFile = {
  name: 'photo.jpg',
  title: 'JPEG photo, libvips',
  script: `vips jpegsave "$IN" "$OUT" --Q 89 --strip && ${ADD_METADATA}`,
  ...CAMERA,
}

export const REAL_FILES: RealFile[] = [
  PHOTO,
  {
    name: 'progressive.jpg',
    title: 'Progressive JPEG, ImageMagick',
    script: `convert "$IN" -interlace JPEG -quality 92 "$OUT" && ${ADD_METADATA}`,
    ...CAMERA,
  },
  {
    name: 'photo.heic',
    title: 'HEIC, libheif',
    script: `heif-enc -q 50 -p preset=ultrafast -o "$OUT" "$IN" && ${ADD_METADATA}`,
    ...CAMERA,
  },
  {
    name: 'photo.avif',
    title: 'AVIF, libavif',
    script: `avifenc --speed 10 --yuv 420 --min 18 --max 18 "$IN" "$OUT" && ${ADD_METADATA}`,
    ...CAMERA,
  },
  {
    name: 'photo.webp',
    title: 'WebP, cwebp',
    script: `cwebp -quiet -m 0 -q 80 "$IN" -o "$OUT" && ${ADD_METADATA}`,
    ...CAMERA,
  },
  { name: 'magick.png', title: 'PNG, ImageMagick', script: 'convert "$IN" "$OUT"', ...SCREEN },
  { name: 'pillow.png', title: 'PNG, Pillow', script: `${PILLOW} "$IN" "$OUT"`, ...SCREEN },
  { name: 'vips.png', title: 'PNG, libvips', script: 'vips pngsave "$IN" "$OUT"', ...SCREEN },
  { name: 'ffmpeg.png', title: 'PNG, ffmpeg', script: `${FFMPEG} -i "$IN" "$OUT"`, ...SCREEN },
  {
    name: 'img2webp.webp',
    title: 'Animated WebP with EXIF, img2webp',
    script: `${PAN} %02d.ppm && ${IMG2WEBP} && ${ADD_METADATA}`,
    ...SCREEN,
  },
  {
    name: 'ffmpeg.webp',
    title: 'Animated WebP, ffmpeg',
    script: `${PAN} -c:v libwebp_anim -compression_level 0 -quality 88 "$OUT"`,
    ...SCREEN,
  },
  {
    name: 'long-xmp.webp',
    title: 'Animated WebP with 400 KiB of XMP after its frames',
    script: `${PAN} %02d.ppm && ${IMG2WEBP} && seq 100000 | head -c 400K > history &&
      exiftool -q -overwrite_original '-XMP-photoshop:History<=history' "$OUT"`,
    ...SCREEN,
  },
  {
    name: 'appended.png',
    title: 'PNG with other data appended',
    script: `${PILLOW} "$IN" "$OUT" && cat "$SAMPLE" >> "$OUT"`,
    ...SCREEN,
  },
  { name: 'ffmpeg.gif', title: 'Animated GIF, ffmpeg', script: `${PAN} "$OUT"`, ...SCREEN },
]

export async function pathOf({ name, script, width, height }: RealFile): Promise<string> {
  const picture = await grainyPicture(width, height)
  return cached(name, (path) => runScript(script, path, { IN: picture }))
}

/** Starts nginx with the 12-megapixel JPEG that most scenarios ask about. */
export async function servePhoto(rig: Rig): Promise<{ file: string; url: string; tlsUrl: string }> {
  const file = await photoPath()
  const { url, tlsUrl } = await rig.nginx(CACHE)
  return { file, url: `${url}/${PHOTO.name}`, tlsUrl: `${tlsUrl}/${PHOTO.name}` }
}

export const photoPath = (): Promise<string> => pathOf(PHOTO)

/** The sample photo, enlarged. The noise makes it as hard to compress as a camera's picture. */
function grainyPicture(width: number, height: number): Promise<string> {
  const filters = `scale=${width}:${height},format=gbrp,noise=alls=12:all_seed=1`
  const script = `${FFMPEG} -i "$SAMPLE" -vf ${filters} -pix_fmt rgb24 -compression_level 1 "$OUT"`
  return cached(`source-${width}x${height}.png`, (path) => runScript(script, path))
}

function runScript(script: string, output: string, env?: NodeJS.ProcessEnv): Promise<unknown> {
  return execute('sh', ['-c', script], {
    cwd: dirname(output),
    env: { ...process.env, ...env, OUT: output, SAMPLE: inRepository('samples/photo.jpg') },
  })
}
