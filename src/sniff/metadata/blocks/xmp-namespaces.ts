/** The usual prefix of each namespace, by its URI less the scheme, the version and the last slash. */
const PREFIXES = new Map([
  ['www.w3.org/1999/02/22-rdf-syntax-ns', 'rdf'],
  ['purl.org/dc/elements', 'dc'],
  ['ns.adobe.com/xap', 'xmp'],
  ['ns.adobe.com/xap/mm', 'xmpMM'],
  ['ns.adobe.com/xap/rights', 'xmpRights'],
  ['ns.adobe.com/xap/g/img', 'xmpGImg'],
  ['ns.adobe.com/xap/stype/resourceevent', 'stEvt'],
  ['ns.adobe.com/xap/stype/resourceref', 'stRef'],
  ['ns.adobe.com/xmp/note', 'xmpNote'],
  ['ns.adobe.com/tiff', 'tiff'],
  ['ns.adobe.com/exif', 'exif'],
  ['ns.adobe.com/exif/aux', 'aux'],
  ['cipa.jp/exif', 'exifEX'],
  ['ns.adobe.com/photoshop', 'photoshop'],
  ['ns.adobe.com/camera-raw-settings', 'crs'],
  ['ns.adobe.com/lightroom', 'lr'],
  ['ns.adobe.com/hdr-gain-map', 'hdrgm'],
  ['iptc.org/std/iptc4xmpcore/xmlns', 'Iptc4xmpCore'],
  ['iptc.org/std/iptc4xmpext/2008-02-29', 'Iptc4xmpExt'],
  ['ns.useplus.org/ldf/xmp', 'plus'],
  ['ns.google.com/photos/panorama', 'GPano'],
  ['ns.google.com/photos/camera', 'GCamera'],
  ['www.dji.com/drone-dji', 'drone-dji'],
])
const USUAL = new Set(PREFIXES.values())
const MAX_URI_LENGTH = 128

/**
 * Gives names their namespace's usual prefix. A prefix that is not declared stays as it is. Writers
 * misplace declarations, so each one holds until the next, whatever its element.
 */
export class Namespaces {
  /** Only the prefixes that are to change. XMP was once XAP. */
  private readonly renamed = new Map([['xap', 'xmp']])

  declare(prefix: string, uri: string): void {
    const key = uri
      .slice(0, MAX_URI_LENGTH)
      .trim()
      .toLowerCase()
      .replace(/^https?:\/\/|\/\d\.\d+|[/#]$/g, '')
    // An unknown namespace must not pass for a well-known one by using its prefix.
    const usual = PREFIXES.get(key) ?? (USUAL.has(prefix) ? `${prefix}_` : prefix)
    if (usual === prefix) this.renamed.delete(prefix)
    else this.renamed.set(prefix, usual)
  }

  resolve(name: string): string {
    const colon = name.indexOf(':')
    const usual = this.renamed.get(colon < 0 ? '' : name.slice(0, colon))
    return usual === undefined ? name : `${usual}:${name.slice(colon + 1)}`
  }
}
