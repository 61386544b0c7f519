#!/usr/bin/env bash
# Has real encoders and ExifTool write one set of invented metadata into each format, with a
# metadata.jsonl of what they were told to write. Also draws samples/photo.jpg.
#
# Needs: imagemagick libimage-exiftool-perl libvips-tools webp libavif-bin libheif-examples
# libjxl-tools libopenjp2-tools jq
set -euo pipefail

root=$(realpath "$(dirname "$0")/..")
tmp=$(mktemp -d)
trap 'rm -r "$tmp"' EXIT
mkdir -p "$root/test/fixtures/metadata"
cd "$root/test/fixtures/metadata"
rm -f ./*

# sample FILE JSON...: notes that the file's answer has the fields of all these objects.
sample() {
  jq -cs --arg file "$1" '{$file, expect: add}' <<<"${*:2}" >>metadata.jsonl
}
tag() { exiftool -q -q -overwrite_original "$@"; }

exif=(-EXIF:Make=Example -EXIF:Model='Field 7' -EXIF:LensModel='35mm F2' -EXIF:ExposureTime=1/250
  -EXIF:FNumber=5.6 -EXIF:ISO=200 -EXIF:FocalLength=35 -EXIF:DateTimeOriginal='2024:09:14 19:21:07'
  -EXIF:OffsetTimeOriginal=+12:00 -EXIF:GPSLatitude=44.0045 -EXIF:GPSLatitudeRef=S
  -EXIF:GPSLongitude=170.4771 -EXIF:GPSLongitudeRef=E -EXIF:GPSAltitude=712 -EXIF:GPSAltitudeRef#=0)
camera='{"metadata.make": "Example", "metadata.model": "Field 7", "metadata.lens": "35mm F2",
  "metadata.exposureTime": 0.004, "metadata.fNumber": 5.6, "metadata.iso": 200,
  "metadata.focalLength": 35, "metadata.takenAt": "2024-09-14T19:21:07+12:00",
  "location.latitude": -44.0045, "location.longitude": 170.4771, "location.altitude": 712}'

alt='A low sun between violet mountain ridges, mirrored in a still lake.'
xmp=(-XMP-dc:Title='Lake at dusk' -XMP-dc:Description='The last light over the lake — drawn, not taken.'
  -XMP-iptcCore:AltTextAccessibility="$alt" -XMP-dc:Creator='Example Studio'
  -XMP-dc:Rights='© Example Studio' -XMP-photoshop:Credit='Example Studio / imgpeek'
  -XMP-dc:Subject=lake -XMP-dc:Subject=dusk -XMP-xmp:Rating=4
  -XMP-iptcExt:DigitalSourceType=http://cv.iptc.org/newscodes/digitalsourcetype/algorithmicMedia)
captions='{"metadata.title": "Lake at dusk", "metadata.altText": "'$alt'",
  "metadata.description": "The last light over the lake — drawn, not taken.",
  "metadata.creators": ["Example Studio"], "metadata.copyright": "© Example Studio",
  "metadata.credit": "Example Studio / imgpeek", "metadata.keywords": ["lake", "dusk"],
  "metadata.rating": 4, "metadata.digitalSourceType": "algorithmicMedia"}'

iptc=(-IPTC:ObjectName='Été' -IPTC:By-line=One -IPTC:By-line=Two -IPTC:Keywords=2024
  -IPTC:DateCreated=2020:05:17 -IPTC:TimeCreated=08:30:00-03:30)
wire='{"metadata.title": "Été", "metadata.creators": ["One", "Two"], "metadata.keywords": ["2024"],
  "metadata.takenAt": "2020-05-17T08:30:00-03:30"}'

rgb='{"color.model": "rgb"}'
# The name of the Display P3 profile that comes with libvips.
p3='{"color.model": "rgb", "color.profile": "sP3C"}'

plain=$tmp/plain.png icc=$tmp/p3.icc
convert -size 64x64 gradient:red-blue -strip "PNG24:$plain"
vips icc_transform "$plain" "$tmp/p3.png" p3 --input-profile srgb
exiftool -b -ICC_Profile "$tmp/p3.png" >"$icc"

for format in jpg png tif psd; do
  convert "$plain" -depth 8 -compress zip -strip "full.$format"
  tag "-ICC_Profile<=$icc" "${exif[@]}" "${xmp[@]}" "full.$format"
  sample "full.$format" "$camera" "$captions" "$p3"
done

convert "$plain" -strip little-endian.jpg
tag -ExifByteOrder=II "${exif[@]}" little-endian.jpg
sample little-endian.jpg "$camera" "$rgb"

# These encoders carry over what the source has.
convert full.jpg raw-profiles.png
cwebp -quiet -metadata all full.jpg -o full.webp
avifenc full.jpg full.avif >/dev/null
heif-enc full.jpg -o full.heic >/dev/null
for file in raw-profiles.png full.webp full.avif full.heic; do
  sample "$file" "$camera" "$captions" "$p3"
done

cjxl --quiet full.jpg full.jxl 2>/dev/null
sample full.jxl "$camera" "$captions" "$rgb"

opj_compress -i "$plain" -r 40 -o full.jp2 >/dev/null
tag "${exif[@]}" "${xmp[@]}" full.jp2
sample full.jp2 "$camera" "$captions" "$rgb"

convert "$plain" -strip full.gif
tag "-ICC_Profile<=$icc" "${xmp[@]}" full.gif
sample full.gif "$captions" "$p3"

convert "$plain" -colorspace CMYK -strip cmyk-iptc.jpg
convert "$plain" -colorspace Gray -compress lzw -define tiff:endian=msb -strip gray-iptc.tif
tag "${iptc[@]}" cmyk-iptc.jpg gray-iptc.tif
sample cmyk-iptc.jpg "$wire" '{"color.model": "cmyk"}'
sample gray-iptc.tif "$wire" '{"color.model": "gray"}'

avifenc --cicp 9/16/9 --depth 10 "$plain" pq.avif >/dev/null
sample pq.avif "$rgb" '{"color.hdr": "pq"}'
avifenc --cicp 9/18/9 --yuv 400 --grid 1x1 "$plain" gray-hlg.avif >/dev/null
sample gray-hlg.avif '{"color.model": "gray", "color.hdr": "hlg"}'

# ridge SEED HEIGHT FILL: a range of mountains on the horizon, lowest where the sun is.
ridge() {
  awk -v seed="$1" -v height="$2" -v fill="$3" 'BEGIN {
    printf "<path fill=\"%s\" d=\"M0 660", fill
    for (x = 0; x <= 1600; x += 4) {
      y = 0
      for (k = 1; k < 60; k *= 2.1) { s = sin(x * k / 330 + seed * k); y += (1 - (s < 0 ? -s : s)) / k }
      valley = 1 - exp(-((x - 980) / (200 + 75 * seed)) ^ 2) * (0.6 + seed / 10)
      printf " L%d %.1f", x, 660 - height * (0.55 + 0.45 * y) * valley
    }
    print " V660z\"/>"
  }'
}
cat >"$tmp/photo.svg" <<SVG
<svg xmlns="http://www.w3.org/2000/svg" width="1600" height="1000">
<linearGradient id="sky" x2="0" y2="1"><stop stop-color="#27356e"/><stop offset=".4" stop-color="#9a6196"/>
<stop offset=".7" stop-color="#f79572"/><stop offset="1" stop-color="#ffd98c"/></linearGradient>
<radialGradient id="sun"><stop offset=".1" stop-color="#fffbe6"/>
<stop offset=".115" stop-color="#ffe2a0" stop-opacity=".75"/><stop offset="1" stop-color="#ffb070" stop-opacity="0"/></radialGradient>
<linearGradient id="deep" x2="0" y2="1"><stop stop-color="#1b2250" stop-opacity=".15"/>
<stop offset="1" stop-color="#1b2250" stop-opacity=".7"/></linearGradient>
<filter id="ripples"><feTurbulence type="fractalNoise" baseFrequency=".004 .13" numOctaves="2"/>
<feDisplacementMap in="SourceGraphic" scale="34" xChannelSelector="R" yChannelSelector="G"/><feGaussianBlur stdDeviation="3 1"/></filter>
<g id="view"><rect width="1600" height="660" fill="url(#sky)"/><circle cx="980" cy="470" r="440" fill="url(#sun)"/>
$(ridge 1 300 '#b9749a') $(ridge 2 260 '#85588f') $(ridge 3 210 '#54407a') $(ridge 4 140 '#2c2a58')</g>
<use href="#view" transform="matrix(1 0 0 -1 0 1320)"/>
<clipPath id="lake"><rect y="660" width="1600" height="340"/></clipPath>
<g clip-path="url(#lake)"><g filter="url(#ripples)"><use href="#view" transform="matrix(1 0 0 -1 0 1320)"/></g></g>
<rect y="660" width="1600" height="340" fill="url(#deep)"/>
</svg>
SVG
vips flatten "$tmp/photo.svg" "$tmp/photo.png"
vips icc_transform "$tmp/photo.png" "$root/samples/photo.jpg[Q=93,strip]" p3 --input-profile srgb
tag "-ICC_Profile<=$icc" "${exif[@]}" "${xmp[@]}" "$root/samples/photo.jpg"
