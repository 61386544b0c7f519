// An answer's fields, as people say them.

import type { ImageInfo } from '../src/sniff/info.ts'
import type { Color, Location, Metadata } from '../src/sniff/parts.ts'
import { fileSize } from './cost.ts'

type Maybe = string | false | 0 | undefined
export type Row = [label: string, text: string]

const COLOR_MODELS = { rgb: 'RGB', gray: 'Grey', cmyk: 'CMYK', lab: 'Lab' }

export function factsOf(info: ImageInfo): string[] {
  return present([
    info.mime,
    info.size !== undefined && fileSize(info.size),
    info.duration !== undefined && playingTime(info.duration),
    info.codec,
    info.audio !== undefined && (info.audio ? 'with sound' : 'no sound'),
    info.sizedBy === 'sensor' && 'size of the sensor',
    info.orientation !== 1 && `orientation ${info.orientation}`,
    info.alpha && 'alpha',
    info.progressive && 'progressive',
    info.animated && 'animated',
    (info.frames ?? 1) > 1 && `${info.frames} frames`,
    info.complete !== undefined && (info.complete ? 'complete' : 'incomplete'),
  ])
}

export function rowsOf({ metadata = {}, location, color, unread, damage }: ImageInfo): Row[] {
  const texts: Record<string, Maybe> = {
    Title: metadata.title,
    Headline: metadata.headline,
    Description: metadata.description,
    'Alt text': metadata.altText,
    Taken: metadata.takenAt?.replace('T', ' ').replace(/[+-]\d\d:\d\d$/, ' $&'),
    Location: location && place(location),
    Camera: camera(metadata),
    Exposure: exposure(metadata),
    Colour: color && colour(color),
    Software: metadata.software,
    Creators: metadata.creators?.join(', '),
    Copyright: metadata.copyright,
    Credit: metadata.credit,
    Keywords: metadata.keywords?.join(', '),
    Rating: metadata.rating?.toString(),
    Source: joined([
      metadata.digitalSourceType,
      metadata.contentCredentials && 'has Content Credentials, not verified',
    ]),
    Damage: damage,
    'Partly read': unread?.join(', '),
  }
  return Object.entries(texts).filter((row): row is Row => Boolean(row[1]))
}

export function tagRowsOf({ tags = {} }: ImageInfo): Row[] {
  return Object.entries(tags).flatMap(([block, values]) =>
    Object.entries(values).map(
      ([name, value]): Row => [
        `${block} ${name}`,
        typeof value === 'string' ? value : JSON.stringify(value),
      ],
    ),
  )
}

/** Seconds for a short clip, and otherwise as a player shows it: `2:05` or `1:02:05`. */
function playingTime(duration: number): string {
  if (duration < 60) return `${rounded(duration, 2)} s`
  const whole = Math.round(duration)
  const parts = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60, whole % 60]
  return parts
    .map((part) => String(part).padStart(2, '0'))
    .join(':')
    .replace(/^(00:)?0?/, '')
}

function camera({ make, model, lens }: Metadata): string {
  // Many makers repeat their name in the model's.
  const body = make && model?.startsWith(make) ? model : present([make, model]).join(' ')
  return joined([body, lens])
}

function exposure({ exposureTime: time, fNumber, iso, focalLength }: Metadata): string {
  return joined([
    time && `${time <= 0.25 ? `1/${Math.round(1 / time)}` : rounded(time)} s`,
    fNumber && `f/${rounded(fNumber)}`,
    iso && `ISO ${iso}`,
    focalLength && `${rounded(focalLength)} mm`,
  ])
}

function place({ latitude, longitude, altitude }: Location): string {
  const degrees = (angle: number, sides: string): string =>
    `${rounded(Math.abs(angle), 6)}° ${sides[angle < 0 ? 1 : 0]}`
  return joined([
    `${degrees(latitude, 'NS')}, ${degrees(longitude, 'EW')}`,
    altitude !== undefined && `altitude ${rounded(altitude)} m`,
  ])
}

function colour({ model, profile, hdr, gainMap }: Color): string {
  return joined([
    model && COLOR_MODELS[model],
    profile,
    hdr && `HDR (${hdr.toUpperCase()})`,
    gainMap && 'gain map',
  ])
}

function rounded(value: number, digits = 1): number {
  return Number(value.toFixed(digits))
}

function present(texts: Maybe[]): string[] {
  return texts.filter((text): text is string => Boolean(text))
}

function joined(texts: Maybe[]): string {
  return present(texts).join(' · ')
}
