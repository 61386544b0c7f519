#!/usr/bin/env bash
# Encodes one picture in every format and variant that Debian's encoders write, with a manifest of
# what each encoder was told to write. The tests read test/fixtures; other sizes are for conformance:
#
#   scripts/make-fixtures.sh [FOLDER [WIDTH HEIGHT]]
#
# Needs: imagemagick netpbm libjpeg-turbo-progs libimage-exiftool-perl webp gifsicle libavif-bin
# libheif-examples libjxl-tools libopenjp2-tools libtiff-tools icoutils icnsutils librsvg2-bin
# ffmpeg openexr openimageio-tools
set -euo pipefail

out=$(realpath -m "${1:-$(dirname "$0")/../test/fixtures}")
w=${2:-21}
h=${3:-13}
tmp=$(mktemp -d)
trap 'rm -r "$tmp"' EXIT
mkdir -p "$out"
cd "$out"
: >manifest.jsonl

# sample FILE FORMAT 'KEY=JSON ...' COMMAND...: runs the command, with the file's name for each @.
# The keys are those of the answer; width and height are the picture's unless given.
sample() {
  local file=$1 format=$2 line="" pair
  local -A facts=([width]=$w [height]=$h)
  for pair in $3; do facts[${pair%%=*}]=${pair#*=}; done
  shift 3
  rm -f "$file"
  "${@//@/$file}" >"$tmp/log" 2>&1 || { cat "$tmp/log" >&2; return 1; }
  for pair in $(printf '%s\n' "${!facts[@]}" | sort); do line+=",\"$pair\":${facts[$pair]}"; done
  echo "{\"file\":\"$file\",\"format\":\"$format\"$line}" >>manifest.jsonl
}
into() { "${@:2}" >"$1"; }
im() { convert "${@:1:$#-1}" +set date:create +set date:modify "${@: -1}"; }
video() { ffmpeg -v error "$@"; }
tagged() { cp "$1" "$2" && exiftool -n -overwrite_original "${@:3}" "$2"; }

rgb=$tmp/rgb.png rgba=$tmp/rgba.png other=$tmp/other.png ppm=$tmp/rgb.ppm
convert -size "${w}x$h" gradient:red-blue -strip "PNG24:$rgb"
convert "$rgb" -negate -strip "PNG24:$other"
convert "$rgb" -alpha set -channel A -evaluate set 50% -strip "PNG32:$rgba"
convert "$rgb" "$ppm"
convert "$rgb" -colors 64 "$tmp/few.ppm"
convert "$rgb" -colorspace gray "$tmp/grey.pgm"
convert "$rgba" -colorspace gray "$tmp/grey.pam"
for side in 16 32 48 128 256 300; do convert -size "${side}x$side" xc:red -strip "PNG32:$tmp/$side.png"; done

turned="width=$h height=$w"
still="frames=1 animated=false complete=true trailingBytes=0"
moving="frames=3 animated=true complete=true trailingBytes=0"
dpi='dpi={"x":300,"y":150}'
dense=(-units PixelsPerInch -density 300x150)

sample baseline.jpg jpeg "$still $dpi alpha=false bitDepth=8" im "$rgb" "${dense[@]}" @
sample progressive.jpg jpeg "$still" cjpeg -progressive -outfile @ "$ppm"
sample arithmetic.jpg jpeg "$still" cjpeg -arithmetic -restart 1B -outfile @ "$ppm"
sample cmyk.jpg jpeg "$still" im "$rgb" -colorspace cmyk @
sample lossless.jpg jpeg "$still" video -i "$rgb" -c:v ljpeg -pix_fmt bgr24 -f image2 @
sample turned.jpg jpeg "$still $turned orientation=6 $dpi" tagged progressive.jpg @ \
  -Orientation=6 -EXIF:XResolution=300 -EXIF:YResolution=150 -EXIF:ResolutionUnit=2

sample rgb.png png "$still $dpi alpha=false bitDepth=8" im "$rgb" "${dense[@]}" PNG24:@
sample deep.png png "$still alpha=true bitDepth=16 progressive=true" im "$rgba" -interlace PNG PNG64:@
sample palette.png png "$still alpha=true bitDepth=8 progressive=false" im "$rgb" -transparent red PNG8:@
sample turned.png png "$still $turned orientation=8" tagged "$rgb" @ -Orientation=8
sample animated.png png "$moving" video -loop 1 -i "$rgb" -frames:v 3 -f apng @

sample still.gif gif "$still alpha=false progressive=false" im "$rgb" GIF87:@
sample looping-still.gif gif "$still alpha=true" gifsicle --loopcount -d 10 -t 0 still.gif -o @
sample interlaced.gif gif "$still progressive=true" im "$rgb" -interlace GIF @
sample animated.gif gif "$moving" im -delay 10 "$rgb" "$other" "$rgb" @

sample lossy.webp webp "$still alpha=false" cwebp "$rgb" -o @
sample lossless.webp webp "$still alpha=true" cwebp -lossless "$rgba" -o @
sample extended.webp webp "$still alpha=true" cwebp "$rgba" -o @
sample exif.webp webp "$still orientation=1" tagged lossy.webp @ -Orientation=6
sample animated.webp webp "$moving" img2webp "$rgb" "$other" "$rgb" -o @

sample rgb.avif avif "$still alpha=false bitDepth=8" avifenc -s 10 "$rgb" @
sample alpha.avif avif "$still alpha=true bitDepth=10" avifenc -s 10 -d 10 "$rgba" @
sample turned.avif avif "$still $turned orientation=5" avifenc -s 10 --irot 1 --imir 0 "$rgb" @
sample cropped.avif avif "$still width=4 height=6 orientation=6" \
  avifenc -s 10 --crop 2,2,6,4 --irot 3 "$rgb" @
sample grid.avif avif "$still width=256 height=128 alpha=false bitDepth=8" \
  avifenc -s 10 --grid 2x1 "$tmp/128.png" "$tmp/128.png" @
sample sequence.avif avif "$moving" avifenc -s 10 "$rgb" "$other" "$rgb" @

sample rgb.heic heic "$still alpha=false bitDepth=8" heif-enc "$rgb" -o @
sample alpha.heic heic "$still alpha=true" heif-enc "$rgba" -o @
sample thumbnail.heic heic "$still width=300 height=300" heif-enc --no-alpha -t 64 "$tmp/300.png" -o @

sample bare.jxl jxl "alpha=false bitDepth=8 animated=false" cjxl -e 1 "$rgb" @
sample boxed.jxl jxl "alpha=true bitDepth=16" cjxl -e 1 --container=1 deep.png @
sample turned.jxl jxl "$turned orientation=6" cjxl -e 1 turned.jpg @
sample square.jxl jxl "width=128 height=128" cjxl -e 1 "$tmp/128.png" @
sample pq.jxl jxl "" cjxl -e 1 -x color_space=RGB_D65_202_Rel_PeQ "$ppm" @
sample grey-hlg.jxl jxl "alpha=true" cjxl -e 1 -x color_space=Gra_D65_Rel_HLG "$tmp/grey.pam" @
sample animated.jxl jxl "animated=true" cjxl -e 1 animated.gif @

sample little.tif tiff "frames=1 $dpi alpha=false bitDepth=8" im "$rgb" "${dense[@]}" -type truecolor -compress zip @
sample big-endian.tif tiff "frames=1 alpha=true" im "$rgba" -define tiff:endian=msb -compress lzw @
sample bigtiff.tif tiff "frames=1 $dpi bitDepth=8" tiffcp -8 -B -t -w 16 -l 16 little.tif @
sample pages.tif tiff "frames=3 bitDepth=1" im "$rgb" "$tmp/16.png" "$rgb" -alpha off -compress group4 @
sample turned.tif tiff "$turned orientation=7" tagged little.tif @ -Orientation=7

sample core.bmp bmp "alpha=false" im "$rgb" BMP2:@
sample info.bmp bmp "$dpi alpha=false bitDepth=8" im "$rgb" "${dense[@]}" -type truecolor BMP3:@
sample rle.bmp bmp "alpha=false" im "$rgb" -type palette -compress rle BMP3:@
sample v5.bmp bmp "alpha=true bitDepth=8" im "$rgba" @

sample sizes.ico ico 'width=32 height=32 images=[{"width":16,"height":16},{"width":32,"height":32}]' \
  icotool -c -o @ "$tmp/16.png" "$tmp/32.png"
sample large.ico ico "width=300 height=300" icotool -c -o @ -r "$tmp/300.png" -r "$tmp/256.png"
sample pointer.cur cur "width=16 height=16" icotool -c --cursor -X 5 -Y 9 -o @ "$tmp/16.png"
sample family.icns icns "width=256 height=256" png2icns @ "$tmp/16.png" "$tmp/256.png"

echo "<svg xmlns='http://www.w3.org/2000/svg' width='$w' height='$h'/>" >"$tmp/empty.svg"
sample cairo.svg svg 'sizedBy="attributes"' rsvg-convert -f svg -o @ "$tmp/empty.svg"
sample gzipped.svgz svg 'sizedBy="attributes"' into @ gzip -nc cairo.svg

sample rgb.psd psd "$dpi bitDepth=8" im "$rgb" "${dense[@]}" -type truecolor -compress rle @
sample large.psb psd "bitDepth=16" im "$rgb" -type truecolor -depth 16 -compress rle @

sample rgb.jp2 jp2 "alpha=false bitDepth=8" opj_compress -n 1 -i "$ppm" -o @
sample alpha.jp2 jp2 "alpha=true" opj_compress -n 1 -i "$rgba" -o @
sample grey.jp2 jp2 "" opj_compress -n 1 -i "$tmp/grey.pgm" -o @
sample offset.jp2 jp2 "" opj_compress -n 1 -d 7,5 -i "$ppm" -o @
sample offset.j2k j2k "bitDepth=8" opj_compress -n 1 -d 7,5 -i "$ppm" -o @

sample frames.mng mng "" im "$rgb" "$other" @
sample alpha.jng jng "alpha=true bitDepth=8" im "$rgba" @

sample raw.pbm pbm "bitDepth=1" im "$rgb" @
sample plain.pbm pbm "bitDepth=1" into @ pnmtoplainpnm raw.pbm
sample raw.pgm pgm "bitDepth=10" into @ pamdepth 1023 "$tmp/grey.pgm"
sample plain.pgm pgm "bitDepth=8" into @ pnmtoplainpnm "$tmp/grey.pgm"
sample raw.ppm ppm "bitDepth=8" im "$rgb" -set comment "1 2 3" @
sample plain.ppm ppm "bitDepth=8" into @ pnmtoplainpnm "$ppm"
sample alpha.pam pam "alpha=true bitDepth=8" into @ pngtopam -alphapam "$rgba"
sample grey.pfm pfm "bitDepth=32" into @ pamtopfm "$tmp/grey.pgm"
sample thumbnail.xv xv "" into @ pamtoxvmini "$ppm"

sample rgb.pcx pcx "alpha=false bitDepth=8" into @ ppmtopcx -24bit -xpos 3 -ypos 4 "$ppm"
sample mono.pcx pcx "bitDepth=1" into @ ppmtopcx raw.pbm
sample rgb.ras ras "alpha=false bitDepth=8" im "$rgb" -type truecolor SUN:@
sample rle.ras ras "" into @ pnmtorast -rle "$ppm"
sample alpha.sgi sgi "alpha=true bitDepth=8" im "$rgba" @
sample grey.sgi sgi "alpha=false bitDepth=16" into @ pnmtosgi raw.pgm
sample x11.xbm xbm "bitDepth=1" im raw.pbm @
sample x10.xbm xbm "bitDepth=1" into @ pbmtoxbm -x10 raw.pbm
sample magick.xpm xpm "" im "$rgb" @
sample netpbm.xpm xpm "" into @ ppmtoxpm -name picture "$ppm"

sample alpha.tga tga "alpha=true bitDepth=8" im "$rgba" -compress rle @
sample mapped.tga tga "alpha=false" into @ ppmtotga -name picture -cmap "$tmp/few.ppm"
sample grey.tga tga "alpha=false bitDepth=8" into @ ppmtotga -name picture -mono -norle "$tmp/grey.pgm"
sample high-colour.tga tga "bitDepth=5" video -i "$rgb" -pix_fmt rgb555le @

sample dxt5.dds dds "" im "$rgba" -define dds:compression=dxt5 @
sample plain.dds dds "alpha=true" im "$rgba" -define dds:compression=none -define dds:mipmaps=0 @
sample alpha.qoi qoi "alpha=true bitDepth=8" video -i "$rgba" @
sample half.exr exr "alpha=true bitDepth=16" oiiotool --nosoftwareattrib "$rgba" -d half -o @
sample window.exr exr "alpha=false bitDepth=32" \
  oiiotool --nosoftwareattrib "$rgb" --origin -5+9 --fullsize 640x480 -d float -o @
sample tiled.exr exr "" exrmaketiled -t 16 16 half.exr @
sample parts.exr exr "" exrmultipart -combine -i half.exr::a window.exr::b -o @ -override 1
sample rgbe.hdr hdr "" im "$rgb" @
