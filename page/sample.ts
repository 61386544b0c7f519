import base64 from '../samples/photo.jpg'

/** It is part of the page, so it needs no route, no key to fetch it and no other host. */
export function sampleFile(): File {
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0))
  return new File([bytes], 'photo.jpg', { type: 'image/jpeg' })
}
