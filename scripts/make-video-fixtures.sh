#!/usr/bin/env bash
# Has FFmpeg write a short video in each container and codec, with a manifest.jsonl of what it was
# told to write.
#
# Needs: ffmpeg (5.1) jq
set -euo pipefail

folder=$(realpath "$(dirname "$0")/..")/test/fixtures/media
mkdir -p "$folder"
cd "$folder"
rm -f ./*

# encode FILE JSON ARGUMENTS...: the answer must have the fields of JSON.
encode() {
  ffmpeg -v error "${@:3}" -fflags +bitexact -flags:v +bitexact -flags:a +bitexact "$1"
  jq -c --arg file "$1" '{$file} + .' <<<"$2" >>manifest.jsonl
}
picture=(-f lavfi -i color=gray:size=40x30:rate=5:duration=0.4)
sound=(-f lavfi -i anullsrc=r=8000:cl=mono:d=0.4)
h264=(-c:v libx264 -bsf:v filter_units=remove_types=6)
hevc=(-c:v libx265 -x265-params log-level=none:info=0)
place=(-metadata location=-44.5000+170.2500/)
located='"location": {"latitude": -44.5, "longitude": 170.25}'
size='"width": 40, "height": 30'
key=000102030405060708090a0b0c0d0e0f

encode clip.mp4 "{\"format\": \"mp4\", $size, \"codec\": \"h264\", \"audio\": true, \"duration\": 0.4}" \
  "${picture[@]}" "${sound[@]}" "${h264[@]}" -movflags faststart
encode turned.mov "{\"format\": \"mov\", \"width\": 30, \"height\": 40, \"orientation\": 6, $located}" \
  -i clip.mp4 -c copy -metadata:s:v rotate=270 "${place[@]}"
encode located.3gp "{\"format\": \"3gp\", $size, \"codec\": \"mpeg4\", \"audio\": false, $located}" \
  "${picture[@]}" -c:v mpeg4 "${place[@]}"
encode fragmented.mp4 "{\"format\": \"mp4\", $size, \"duration\": null}" \
  -i clip.mp4 -c copy -movflags frag_keyframe+empty_moov
encode encrypted.mp4 "{\"format\": \"mp4\", $size, \"codec\": \"h264\"}" \
  -i clip.mp4 -c copy -encryption_scheme cenc-aes-ctr -encryption_key $key -encryption_kid $key
encode wide-pixels.mp4 '{"format": "mp4", "width": 60, "height": 30, "codec": "h264"}' \
  "${picture[@]}" -vf setsar=3/2 "${h264[@]}" -x264-params cqm=jvt
encode tall-pixels.mp4 '{"format": "mp4", "width": 100, "height": 77, "codec": "hevc"}' \
  "${picture[@]}" -vf scale=100:70,setsar=10/11 "${hevc[@]}"
encode hlg.mp4 "{\"format\": \"mp4\", $size, \"codec\": \"av1\", \"color\": {\"hdr\": \"hlg\"}}" \
  "${picture[@]}" -c:v libaom-av1 -color_primaries bt2020 -color_trc arib-std-b67 -colorspace bt2020nc
# Only the codec's configuration states the transfer of these two.
pq='"color": {"hdr": "pq"}'
encode pq-in-h264.mp4 "{\"format\": \"mp4\", $size, $pq}" \
  "${picture[@]}" "${h264[@]}" -x264-params transfer=smpte2084:overscan=show
encode pq-in-hevc.mkv "{\"format\": \"mkv\", $pq}" \
  "${picture[@]}" -vf scale=100:70 -c:v libx265 -x265-params log-level=none:info=0:transfer=smpte2084
encode mpeg2.mp4 "{\"format\": \"mp4\", $size, \"codec\": \"mpeg2video\"}" \
  "${picture[@]}" -c:v mpeg2video
encode mjpeg.mov "{\"format\": \"mov\", $size, \"codec\": \"mjpeg\"}" "${picture[@]}" -c:v mjpeg
encode prores.mkv "{\"format\": \"mkv\", $size, \"codec\": \"prores\"}" "${picture[@]}" -c:v prores
encode clip.webm "{\"format\": \"webm\", $size, \"codec\": \"vp9\", \"audio\": true}" \
  "${picture[@]}" "${sound[@]}" -c:v libvpx-vp9
encode live.webm "{\"format\": \"webm\", $size, \"codec\": \"vp8\", \"duration\": null}" \
  "${picture[@]}" -c:v libvpx -live 1
encode located.mkv "{\"format\": \"mkv\", \"width\": 60, \"height\": 30, \"duration\": 0.4, $located}" \
  -i wide-pixels.mp4 -c copy "${place[@]}"
