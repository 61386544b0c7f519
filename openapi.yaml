openapi: 3.1.0
info:
  title: imgpeek
  version: 0.1.0
  summary: An image's format and dimensions from its header alone.
  description: |
    Give it a URL or upload the bytes. Only the bytes decide the format.

    An unknown, repeated or malformed query option is a 400 that names it. A flag is `true` or
    `false` in any letter case, or `1` or `0`. A request body may have the `Content-Encoding` gzip,
    deflate or br: limits, rules and `size` then speak of the inflated bytes. Every error is
    `application/problem+json` (RFC 9457) with a stable `code`; an unknown path is a 404
    `not_found`, and a wrong method a 405 `method_not_allowed`. Every answer carries
    `X-Request-Id`: the caller's, if it is 1 to 128 characters of `A-Z a-z 0-9 _ . : = + / -`.
  license:
    name: MIT
    identifier: MIT
servers:
  - url: http://127.0.0.1:8080
    description: The default address.
security:
  - {}
  - apiKey: []
tags:
  - name: images
    description: Reading images.
  - name: service
    description: Running and exploring the service.

paths:
  /info:
    get:
      operationId: getInfo
      tags: [images]
      summary: Read the header of a remote image
      parameters:
        - $ref: "#/components/parameters/url"
        - name: etag
          in: query
          description: >-
            The version that the caller knows, quotes optional. If the cache holds this URL with this
            ETag, it answers with no origin request, however old. Otherwise the origin is asked.
          schema: { type: string, minLength: 1 }
          example: 5f3a
        - $ref: "#/components/parameters/refresh"
        - $ref: "#/components/parameters/timeout"
        - $ref: "#/components/parameters/detail"
        - $ref: "#/components/parameters/include"
        - $ref: "#/components/parameters/allow"
        - $ref: "#/components/parameters/maxBytes"
        - $ref: "#/components/parameters/maxPixels"
        - $ref: "#/components/parameters/minWidth"
        - $ref: "#/components/parameters/maxWidth"
        - $ref: "#/components/parameters/minHeight"
        - $ref: "#/components/parameters/maxHeight"
        - $ref: "#/components/parameters/matchDeclared"
        - $ref: "#/components/parameters/intact"
        - $ref: "#/components/parameters/maxFrames"
        - $ref: "#/components/parameters/noLocation"
        - name: If-None-Match
          in: header
          description: The `ETag` header of an earlier answer from this service.
          schema: { type: string }
          example: '"Zk3vJq0c1t8yYk2mUu9xQw"'
      responses:
        "200":
          description: The answer.
          headers: &cacheHeaders
            X-Request-Id: { $ref: "#/components/headers/RequestId" }
            Cache-Status: { $ref: "#/components/headers/CacheStatus" }
            Cache-Control: { $ref: "#/components/headers/CacheControl" }
            ETag: { $ref: "#/components/headers/ETag" }
            Server-Timing: { $ref: "#/components/headers/ServerTiming" }
          content:
            application/json:
              schema: { $ref: "#/components/schemas/ImageInfo" }
              example:
                format: jpeg
                mime: image/jpeg
                width: 3024
                height: 4032
                storedWidth: 4032
                storedHeight: 3024
                orientation: 6
                size: 2811904
                animated: false
                alpha: false
                bitDepth: 8
                dpi: { x: 72, y: 72 }
                url: https://images.example/final.jpg
                etag: '"5f3a"'
        "304":
          description: The answer is still the one named by `If-None-Match`.
          headers: *cacheHeaders
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "422": { $ref: "#/components/responses/Unprocessable" }
        "424": { $ref: "#/components/responses/OriginRejected" }
        "500": { $ref: "#/components/responses/Internal" }
        "502": { $ref: "#/components/responses/BadOrigin" }
        "503": { $ref: "#/components/responses/Overloaded" }
        "504": { $ref: "#/components/responses/OriginTimeout" }
    post:
      operationId: postInfo
      tags: [images]
      summary: Read an uploaded image
      description: >-
        The body is the image, whatever its `Content-Type`, or a form with one file part under any
        field name. The first part of a file is enough. `size` is the number of bytes received.
      parameters: &postParameters
        - $ref: "#/components/parameters/refresh"
        - $ref: "#/components/parameters/timeout"
        - $ref: "#/components/parameters/detail"
        - $ref: "#/components/parameters/include"
        - $ref: "#/components/parameters/allow"
        - $ref: "#/components/parameters/maxBytes"
        - $ref: "#/components/parameters/maxPixels"
        - $ref: "#/components/parameters/minWidth"
        - $ref: "#/components/parameters/maxWidth"
        - $ref: "#/components/parameters/minHeight"
        - $ref: "#/components/parameters/maxHeight"
        - $ref: "#/components/parameters/matchDeclared"
        - $ref: "#/components/parameters/intact"
        - $ref: "#/components/parameters/maxFrames"
        - $ref: "#/components/parameters/noLocation"
      requestBody:
        required: true
        content:
          application/octet-stream:
            schema: { type: string, format: binary }
          multipart/form-data:
            schema:
              type: object
              properties:
                file: { type: string, format: binary }
      responses:
        "200":
          description: The answer.
          headers: &idHeader
            X-Request-Id: { $ref: "#/components/headers/RequestId" }
          content:
            application/json:
              schema: { $ref: "#/components/schemas/ImageInfo" }
              example: &png
                format: png
                mime: image/png
                width: 320
                height: 50
                storedWidth: 320
                storedHeight: 50
                orientation: 1
                size: 1204
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "422": { $ref: "#/components/responses/Unprocessable" }
        "500": { $ref: "#/components/responses/Internal" }
        "503": { $ref: "#/components/responses/Overloaded" }

  /batch:
    post:
      operationId: postBatch
      tags: [images]
      summary: Read many URLs or files
      description: >-
        Each item has its own `info` or `error`, and the options apply to every item. A repeated URL
        is fetched once. With `Accept: application/x-ndjson` the answer is one item a line: URLs as
        each finishes, files once the upload has ended. A list may be UTF-8 or UTF-16, and is told
        from JSON by its first character.
      parameters: *postParameters
      requestBody:
        required: true
        content:
          application/json:
            schema:
              oneOf:
                - type: object
                  required: [urls]
                  additionalProperties: false
                  properties:
                    urls: { $ref: "#/components/schemas/Urls" }
                - $ref: "#/components/schemas/Urls"
            example:
              urls: [https://images.example/a.png, https://images.example/gone.png]
          text/plain: &lines
            schema:
              type: string
              description: A URL a line. Blank lines, and lines that start with `#`, are skipped.
            example: "https://images.example/a.png\nhttps://images.example/gone.png\n"
          text/uri-list: *lines
          multipart/form-data:
            schema:
              type: object
              properties:
                files:
                  type: array
                  items: { type: string, format: binary }
      responses:
        "200":
          description: The items, in input order unless they come as NDJSON.
          headers: *idHeader
          content:
            application/json:
              schema:
                type: object
                required: [results]
                additionalProperties: false
                properties:
                  results:
                    type: array
                    items: { $ref: "#/components/schemas/BatchItem" }
              example:
                results:
                  - { index: 0, url: "https://images.example/a.png", info: *png }
                  - index: 1
                    url: https://images.example/gone.png
                    error: &gone
                      title: Origin rejected the request
                      status: 424
                      code: origin_rejected
                      detail: The origin answered 404 Not Found.
                      originStatus: 404
            application/x-ndjson:
              schema: { $ref: "#/components/schemas/BatchItem" }
              example: { index: 0, filename: a.png, info: *png }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "500": { $ref: "#/components/responses/Internal" }
        "503": { $ref: "#/components/responses/Overloaded" }

  /cache:
    delete:
      operationId: deleteCache
      tags: [images]
      summary: Forget a URL
      parameters:
        - $ref: "#/components/parameters/url"
      responses:
        "204":
          description: The URL is forgotten, or was not cached. Other replicas follow within 5 s.
          headers: *idHeader
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "503": { $ref: "#/components/responses/Overloaded" }

  /formats:
    get:
      operationId: getFormats
      tags: [images]
      summary: List the formats that are read
      responses:
        "200":
          description: Every format.
          headers: *idHeader
          content:
            application/json:
              schema:
                type: object
                required: [formats]
                additionalProperties: false
                properties:
                  formats:
                    type: array
                    items:
                      type: object
                      required: [format, mime, extensions]
                      additionalProperties: false
                      properties:
                        format: { $ref: "#/components/schemas/Format" }
                        mime: { type: string }
                        extensions: { type: array, items: { type: string } }
              example:
                formats: [{ format: qoi, mime: image/qoi, extensions: [qoi] }]
        "401": { $ref: "#/components/responses/Unauthorized" }
        "405": { $ref: "#/components/responses/MethodNotAllowed" }

  /healthz:
    get:
      operationId: getHealth
      tags: [service]
      summary: Liveness
      security: []
      responses:
        "200":
          description: The process lives.
          headers: *idHeader
          content:
            application/json:
              schema:
                type: object
                required: [status]
                additionalProperties: false
                properties:
                  status: { type: string, enum: [ok] }
              example: { status: ok }
        "405": { $ref: "#/components/responses/MethodNotAllowed" }

  /readyz:
    get:
      operationId: getReadiness
      tags: [service]
      summary: Readiness
      security: []
      responses:
        "200":
          description: It takes work, whatever the state of Redis.
          headers: *idHeader
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Readiness" }
              example: { status: ready, redis: up }
        "405": { $ref: "#/components/responses/MethodNotAllowed" }
        "503":
          description: It is shutting down.
          headers: *idHeader
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Readiness" }
              example: { status: draining, redis: up }

  /metrics:
    get:
      operationId: getMetrics
      tags: [service]
      summary: Prometheus metrics
      description: Takes an API key, or `IMGPEEK_METRICS_KEY`, which opens nothing else.
      responses:
        "200":
          description: Every name starts with `imgpeek_`.
          headers: *idHeader
          content:
            text/plain:
              schema: { type: string }
              example: imgpeek_queue_depth 0
        "401": { $ref: "#/components/responses/Unauthorized" }

  /openapi.yaml:
    get:
      operationId: getSpec
      tags: [service]
      summary: This document
      security: []
      responses:
        "200":
          description: The OpenAPI description.
          headers: *idHeader
          content:
            application/yaml: &spec
              schema: { type: string }
              example: "openapi: 3.1.0"
            # For a browser, whose Accept names text/html, so that it shows the spec.
            text/plain: *spec
        "405": { $ref: "#/components/responses/MethodNotAllowed" }

  /:
    get:
      operationId: getPage
      tags: [service]
      summary: A page to try the service
      security: []
      responses:
        "200":
          description: One self-contained page.
          headers: *idHeader
          content:
            text/html:
              schema: { type: string }
              example: <!doctype html>
        "405": { $ref: "#/components/responses/MethodNotAllowed" }

components:
  securitySchemes:
    apiKey:
      type: http
      scheme: bearer
      description: One of `IMGPEEK_API_KEYS`. Needed only when that is set.

  parameters:
    url:
      name: url
      in: query
      required: true
      description: >-
        An `http`, `https`, `s3` or `data:` URL. It is decoded once, so write its `&` as `%26` and its
        `%` as `%25`. When the raw value starts with a literal `http://`, `https://` or `data:`, a `+`
        stays a plus.
      schema: { type: string, minLength: 1 }
      example: https://images.example/photo.jpg
    refresh:
      name: refresh
      in: query
      description: Ignore the cache, read the origin and store the new answer. Uploads are never cached.
      schema: { type: boolean, default: false }
      example: true
    timeout:
      name: timeout
      in: query
      description: >-
        The most that the caller will wait, in milliseconds, queue included. A lookup that it cuts
        off is `origin_timeout`, or `overloaded` if it never had a turn; a stale answer stands in
        where it may. A batch answers 200 by then. Uploads wait for nothing, and ignore it.
      schema: { type: integer, minimum: 1, maximum: 2147483647 }
      example: 500
    include:
      name: include
      in: query
      description: >-
        Any of `metadata`, `location`, `color` and `tags`, comma-separated. Each adds the field of
        its name.
      schema: { type: string }
      example: metadata,color
    detail:
      name: detail
      in: query
      description: >-
        `full` reads the whole structure, still without decoding pixels, and adds `frames`,
        `complete`, `damage` and `trailingBytes`.
      schema: { type: string, enum: [header, full], default: header }
      example: full
    allow:
      name: allow
      in: query
      description: >-
        Rule: the permitted formats, comma-separated, in any letter case. Extensions such as `jpg`
        and MIME types are understood.
      schema: { type: string }
      example: jpeg,png
    maxBytes:
      name: maxBytes
      in: query
      description: "Rule: the longest file. A file of unknown length breaks it."
      schema: { type: integer, minimum: 0 }
      example: 10000000
    maxPixels:
      name: maxPixels
      in: query
      description: "Rule: the greatest width times height."
      schema: { type: integer, minimum: 0 }
      example: 50000000
    minWidth:
      name: minWidth
      in: query
      description: "Rule: the least displayed width."
      schema: { type: integer, minimum: 0 }
      example: 200
    maxWidth:
      name: maxWidth
      in: query
      description: "Rule: the greatest displayed width."
      schema: { type: integer, minimum: 0 }
      example: 8000
    minHeight:
      name: minHeight
      in: query
      description: "Rule: the least displayed height."
      schema: { type: integer, minimum: 0 }
      example: 200
    maxHeight:
      name: maxHeight
      in: query
      description: "Rule: the greatest displayed height."
      schema: { type: integer, minimum: 0 }
      example: 8000
    matchDeclared:
      name: matchDeclared
      in: query
      description: >-
        Rule: a declared `image/…` type and a file name's extension must agree with the bytes. Of a
        URL, only an image extension on its final path counts.
      schema: { type: boolean, default: false }
      example: true
    intact:
      name: intact
      in: query
      description: "Rule: `complete` must be true. Implies `detail=full`."
      schema: { type: boolean, default: false }
      example: true
    maxFrames:
      name: maxFrames
      in: query
      description: "Rule: the most frames or pages. Implies `detail=full`. An unknown count breaks it."
      schema: { type: integer, minimum: 0 }
      example: 1
    noLocation:
      name: noLocation
      in: query
      description: >-
        Rule: the file holds no coordinates. It is broken too when that is not known. The violation
        never shows them.
      schema: { type: boolean, default: false }
      example: true

  headers:
    RequestId:
      description: The id in this request's log line.
      required: true
      schema: { type: string }
    CacheStatus:
      description: >-
        RFC 9211: `imgpeek; hit`, or `imgpeek; fwd=` and `miss`, `stale`, `request` or `bypass`.
        `detail=stale-if-error` marks a stale answer given because the origin failed.
      required: true
      schema: { type: string, pattern: "^imgpeek; " }
      example: imgpeek; fwd=stale; fwd-status=304
    CacheControl:
      description: "`max-age` with the freshness that is left, or `no-store`."
      required: true
      schema: { type: string }
      example: max-age=3600
    ServerTiming:
      description: Milliseconds in the `cache`, in the `queue` and at the `origin`, the last with its requests and bytes.
      schema: { type: string }
      example: cache;dur=0.4, queue;dur=0, origin;dur=41.2;desc="requests=1 bytes=16384"
    ETag:
      description: The tag of this answer. The image's own is `etag` in the body.
      required: true
      schema: { type: string }

  schemas:
    Format:
      type: string
      enum:
        [
          jpeg,
          png,
          gif,
          webp,
          avif,
          heic,
          jxl,
          tiff,
          bmp,
          ico,
          cur,
          icns,
          svg,
          psd,
          jp2,
          j2k,
          mng,
          jng,
          pbm,
          pgm,
          ppm,
          pam,
          pfm,
          pcx,
          ras,
          sgi,
          xv,
          xbm,
          xpm,
          tga,
          dds,
          ktx,
          qoi,
          exr,
          hdr,
        ]
    ImageInfo:
      type: object
      description: A field that is not required is absent when it is not known, and never a guess.
      required: [format, mime, width, height, storedWidth, storedHeight, orientation]
      additionalProperties: false
      properties:
        format: { $ref: "#/components/schemas/Format" }
        mime: { type: string }
        width: { type: integer, minimum: 1, description: As displayed. }
        height: { type: integer, minimum: 1, description: As displayed. }
        storedWidth: { type: integer, minimum: 1, description: Before rotation. }
        storedHeight: { type: integer, minimum: 1, description: Before rotation. }
        orientation:
          {
            type: integer,
            minimum: 1,
            maximum: 8,
            description: As in EXIF; 1 when the file says nothing.,
          }
        size: { type: integer, minimum: 0, description: The whole file's length in bytes. }
        animated: { type: boolean }
        alpha: { type: boolean }
        progressive:
          { type: boolean, description: "A progressive JPEG, or an interlaced PNG or GIF." }
        bitDepth: { type: integer, minimum: 1, description: Bits per channel. }
        dpi:
          type: object
          required: [x, y]
          additionalProperties: false
          properties:
            x: { type: number }
            y: { type: number }
        images:
          type: array
          description: Every image of an ico, cur or icns file.
          items:
            type: object
            required: [width, height]
            additionalProperties: false
            properties:
              width: { type: integer, minimum: 1 }
              height: { type: integer, minimum: 1 }
        sizedBy:
          {
            type: string,
            enum: [attributes, viewBox, default],
            description: What gave an SVG its size.,
          }
        frames:
          {
            type: integer,
            minimum: 1,
            description: "With `detail=full`: frames or pages, 1 for a still.",
          }
        complete:
          {
            type: boolean,
            description: "With `detail=full`, for jpeg, png, gif, webp, avif and heic.",
          }
        damage: { type: string, description: "With `complete: false`: what is wrong, and where." }
        trailingBytes:
          {
            type: integer,
            minimum: 0,
            description: "With `detail=full`: bytes after the image's logical end.",
          }
        url: { type: string, description: "The URL after redirects, without credentials." }
        etag: { type: string, description: The origin's ETag. }
        metadata: { $ref: "#/components/schemas/Metadata" }
        location: { $ref: "#/components/schemas/Location" }
        color: { $ref: "#/components/schemas/Color" }
        tags: { $ref: "#/components/schemas/Tags" }
        unread:
          type: array
          description: The parts asked for that may be incomplete, since a block was broken, cut off or past a limit.
          items: { type: string, enum: [metadata, location, color, tags] }
    Metadata:
      type: object
      description: "With `include=metadata`: reconciled from EXIF, XMP, IPTC and PNG text. The text is the file's own."
      additionalProperties: false
      properties:
        make: { type: string }
        model: { type: string }
        lens: { type: string }
        software: { type: string }
        takenAt:
          type: string
          description: Local time to the second, with an offset only if the file has one. A date alone stays a date.
          example: "2024-05-01T18:04:11+02:00"
        exposureTime: { type: number, description: In seconds. }
        fNumber: { type: number }
        iso: { type: number }
        focalLength: { type: number, description: In millimetres. }
        title: { type: string }
        headline: { type: string }
        description: { type: string }
        altText: { type: string }
        creators: { type: array, items: { type: string } }
        copyright: { type: string }
        credit: { type: string }
        keywords: { type: array, items: { type: string } }
        rating: { type: number }
        digitalSourceType: { type: string, example: digitalCapture }
        contentCredentials:
          { type: boolean, description: A C2PA manifest is embedded. It is not verified. }
    Location:
      type: object
      description: With `include=location`.
      required: [latitude, longitude]
      additionalProperties: false
      properties:
        latitude: { type: number, minimum: -90, maximum: 90, description: Degrees north. }
        longitude: { type: number, minimum: -180, maximum: 180, description: Degrees east. }
        altitude: { type: number, description: Metres above sea level. }
    Color:
      type: object
      description: With `include=color`.
      additionalProperties: false
      properties:
        model: { type: string, enum: [rgb, gray, cmyk, lab] }
        profile: { type: string, description: The ICC profile's description. }
        hdr: { type: string, enum: [pq, hlg] }
        gainMap: { type: boolean }
    Tags:
      type: object
      description: "With `include=tags`: what each kind of block says, unreconciled, GPS included."
      additionalProperties: false
      properties:
        exif: { type: object, additionalProperties: true, description: By the standard's names. }
        iptc: { type: object, additionalProperties: true, description: By the standard's names. }
        xmp: { type: object, additionalProperties: true, description: By prefix and name. }
        text: { type: object, additionalProperties: true, description: PNG text by keyword. }
    Urls:
      type: array
      description: At most `IMGPEEK_MAX_BATCH`.
      items: { type: string }
    BatchItem:
      type: object
      description: Has `url` or `filename`, and `info` or `error`.
      required: [index]
      minProperties: 3
      maxProperties: 3
      additionalProperties: false
      properties:
        index: { type: integer, minimum: 0 }
        url: { type: string, description: "The input, without credentials." }
        filename: { type: string, description: "The name as sent, without any folder." }
        info: { $ref: "#/components/schemas/ImageInfo" }
        error: { $ref: "#/components/schemas/Problem" }
    Problem:
      type: object
      required: [title, status, code, detail]
      additionalProperties: false
      properties:
        title: { type: string }
        status: { type: integer }
        code:
          type: string
          enum:
            [
              invalid_request,
              invalid_url,
              unauthorized,
              forbidden_address,
              not_found,
              method_not_allowed,
              too_large,
              unsupported_format,
              truncated_image,
              corrupt_image,
              read_limit,
              rejected,
              origin_rejected,
              origin_failed,
              origin_unreachable,
              bad_redirect,
              overloaded,
              origin_timeout,
              internal,
            ]
        detail:
          { type: string, description: "The cause and, where one applies, the setting to change." }
        originStatus: { type: integer, description: The status that the origin answered with. }
        reason: { type: string, enum: [dns, connect, tls], description: With `origin_unreachable`. }
        retryAfter:
          {
            type: integer,
            minimum: 0,
            description: "Seconds to wait, as in the `Retry-After` header.",
          }
        violations:
          type: array
          description: With `rejected`, every rule that failed.
          items: { $ref: "#/components/schemas/Violation" }
        info: { $ref: "#/components/schemas/ImageInfo" }
    Violation:
      type: object
      required: [rule, limit, actual]
      additionalProperties: false
      properties:
        rule:
          type: string
          enum:
            [
              allow,
              maxBytes,
              maxPixels,
              minWidth,
              maxWidth,
              minHeight,
              maxHeight,
              matchDeclared,
              intact,
              maxFrames,
              noLocation,
            ]
        limit:
          description: The rule's value. For `matchDeclared`, the type or extension that was declared.
          oneOf:
            - type: integer
            - type: string
            - type: boolean
            - { type: array, items: { $ref: "#/components/schemas/Format" } }
        actual:
          description: What the image has; null when that could not be checked.
          type: [number, string, boolean, "null"]
    Readiness:
      type: object
      required: [status]
      additionalProperties: false
      properties:
        status: { type: string, enum: [ready, draining] }
        redis:
          type: string
          enum: [connecting, up, full, down]
          description: Absent without `REDIS_URL`. `full` means that it refuses writes.

  responses:
    BadRequest:
      description: A bad option, JSON or form, an empty or stalled body, or a URL that cannot be used.
      headers: *idHeader
      content:
        application/problem+json:
          schema: { $ref: "#/components/schemas/Problem" }
          examples:
            invalid_request:
              value:
                {
                  title: Invalid request,
                  status: 400,
                  code: invalid_request,
                  detail: The option "maxBytes" must be a whole number.,
                }
            invalid_url:
              value:
                {
                  title: Invalid URL,
                  status: 400,
                  code: invalid_url,
                  detail: 'The URL has the scheme "ftp:", and only http and https are fetched.',
                }
    Unauthorized:
      description: Keys are set and none matched.
      headers: *idHeader
      content:
        application/problem+json:
          schema: { $ref: "#/components/schemas/Problem" }
          example:
            {
              title: Unauthorized,
              status: 401,
              code: unauthorized,
              detail: The key is not one of IMGPEEK_API_KEYS.,
            }
    Forbidden:
      description: The address guard or the host list refused, on any hop.
      headers: *idHeader
      content:
        application/problem+json:
          schema: { $ref: "#/components/schemas/Problem" }
          example:
            {
              title: Forbidden address,
              status: 403,
              code: forbidden_address,
              detail: "The URL leads to a private address. To fetch it, add its network to IMGPEEK_ALLOW_NETWORKS.",
            }
    MethodNotAllowed:
      description: Any route answers this to a method that it does not take.
      headers:
        X-Request-Id: { $ref: "#/components/headers/RequestId" }
        Allow: { required: true, schema: { type: string } }
      content:
        application/problem+json:
          schema: { $ref: "#/components/schemas/Problem" }
          example:
            {
              title: Method not allowed,
              status: 405,
              code: method_not_allowed,
              detail: /formats takes GET.,
            }
    TooLarge:
      description: An upload, a batch or the request's headers are past their limit.
      headers: *idHeader
      content:
        application/problem+json:
          schema: { $ref: "#/components/schemas/Problem" }
          example:
            {
              title: Too large,
              status: 413,
              code: too_large,
              detail: The body is longer than 1073741824 bytes (IMGPEEK_MAX_UPLOAD_BYTES).,
            }
    Unprocessable:
      description: The bytes give no answer, or the answer breaks the rules.
      headers: *idHeader
      content:
        application/problem+json:
          schema: { $ref: "#/components/schemas/Problem" }
          examples:
            unsupported_format:
              value:
                {
                  title: Unsupported format,
                  status: 422,
                  code: unsupported_format,
                  detail: The bytes look like HTML. The origin's Content-Type is "text/html".,
                }
            truncated_image:
              value:
                {
                  title: Truncated image,
                  status: 422,
                  code: truncated_image,
                  detail: "The file ends at byte 20, before its size is given.",
                }
            corrupt_image:
              value:
                {
                  title: Corrupt image,
                  status: 422,
                  code: corrupt_image,
                  detail: The header gives a size of 0 by 50.,
                }
            read_limit:
              value:
                {
                  title: Read limit reached,
                  status: 422,
                  code: read_limit,
                  detail: The answer takes more than 134217728 bytes of the file (IMGPEEK_MAX_READ_BYTES).,
                }
            rejected:
              value:
                title: Rejected by the rules
                status: 422
                code: rejected
                detail: "The image breaks the rules: maxWidth is 100, but it has 320."
                violations: [{ rule: maxWidth, limit: 100, actual: 320 }]
                info: *png
    OriginRejected:
      description: The origin answered 4xx, but for 408 and 429. Not a 5xx, so that a mesh does not retry.
      headers: *idHeader
      content:
        application/problem+json:
          schema: { $ref: "#/components/schemas/Problem" }
          example: *gone
    Internal:
      description: A bug in imgpeek. No input should cause it.
      headers: *idHeader
      content:
        application/problem+json:
          schema: { $ref: "#/components/schemas/Problem" }
          example:
            {
              title: Internal error,
              status: 500,
              code: internal,
              detail: Something went wrong inside imgpeek.,
            }
    BadOrigin:
      description: The origin failed, could not be reached, or redirected badly.
      headers:
        X-Request-Id: { $ref: "#/components/headers/RequestId" }
        Retry-After: { description: "The origin's own, in seconds.", schema: { type: string } }
      content:
        application/problem+json:
          schema: { $ref: "#/components/schemas/Problem" }
          examples:
            origin_failed:
              value:
                {
                  title: Origin failed,
                  status: 502,
                  code: origin_failed,
                  detail: The origin answered 429 Too Many Requests.,
                  originStatus: 429,
                  retryAfter: 120,
                }
            origin_unreachable:
              value:
                {
                  title: Origin unreachable,
                  status: 502,
                  code: origin_unreachable,
                  detail: The origin's name could not be resolved (ENOTFOUND).,
                  reason: dns,
                }
            bad_redirect:
              value:
                {
                  title: Bad redirect,
                  status: 502,
                  code: bad_redirect,
                  detail: The origin redirects in a loop.,
                }
    Overloaded:
      description: The queue or the memory for requests is full, `timeout` passed before a turn, or the instance is shutting down.
      headers:
        X-Request-Id: { $ref: "#/components/headers/RequestId" }
        Retry-After: { required: true, schema: { type: string } }
      content:
        application/problem+json:
          schema: { $ref: "#/components/schemas/Problem" }
          example:
            {
              title: Overloaded,
              status: 503,
              code: overloaded,
              detail: 10000 lookups are waiting for origins already (IMGPEEK_MAX_QUEUE).,
              retryAfter: 1,
            }
    OriginTimeout:
      description: The deadline or `timeout` passed, or the origin has stopped answering.
      headers: *idHeader
      content:
        application/problem+json:
          schema: { $ref: "#/components/schemas/Problem" }
          example:
            {
              title: Origin timed out,
              status: 504,
              code: origin_timeout,
              detail: The origin did not send enough within 10000 ms (IMGPEEK_TIMEOUT_MS).,
            }
