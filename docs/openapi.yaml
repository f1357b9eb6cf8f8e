openapi: 3.0.3
info:
  title: Waymark admin API
  version: "1"
  description: |
    Served on `listen.admin` and `listen.admin_tls`. A request carries a token as
    `Authorization: Bearer`. Each route's `x-role` is the least role that may call it: none, viewer,
    editor (for its own datasets) or admin. A caller without a token is a viewer on `listen.admin`
    if both the listener and the `Host` header are loopback. See access.md.

    Every failure is `{"error": "cause"}`: 400 for a bad request, 401 without a valid token, 403 for
    what the token does not allow, 404 for an unknown route or name, 405 for a wrong method, 409 for
    a change that the node refuses, 503 while it is starting, 507 when the store cannot be written.
    Times are RFC 3339 in UTC. GeoJSON is longitude first.
    Each listed field is always present; one marked nullable is null where it does not apply.
servers:
  - url: http://127.0.0.1:8090
security:
  - token: []
paths:
  /:
    get:
      x-role: none
      summary: The web page
      security: []
      responses:
        "200": {description: HTML, content: {text/html: {}}}
  /assets/{name}:
    get:
      x-role: none
      summary: A script, style sheet or image of the web page
      security: []
      parameters: [{$ref: "#/components/parameters/name"}]
      responses:
        "200": {description: The file}
  /healthz:
    get:
      x-role: none
      summary: Whether the process is alive
      security: []
      responses:
        "200": {description: Alive, content: {text/plain: {}}}
  /readyz:
    get:
      x-role: none
      summary: Whether stored data is loaded and being served
      security: []
      responses:
        "200": {description: Ready, content: {text/plain: {}}}
        "503": {description: "The body says which: starting, draining, catching-up or superseded"}
  /metrics:
    get:
      x-role: viewer
      summary: Prometheus metrics
      responses:
        "200": {description: Text format 0.0.4, content: {text/plain: {}}}
  /api/v1/me:
    get:
      x-role: viewer
      summary: Who the caller is, and what it may do
      responses:
        "200":
          description: The caller
          content: {application/json: {schema: {$ref: "#/components/schemas/Me"}}}
  /api/v1/status:
    get:
      x-role: viewer
      summary: The node at a glance
      responses:
        "200":
          description: Status
          content: {application/json: {schema: {$ref: "#/components/schemas/Status"}}}
  /api/v1/topology:
    get:
      x-role: viewer
      summary: The whole forest, the health of peers, and where each source was learned
      responses:
        "200":
          description: Topology
          content: {application/json: {schema: {$ref: "#/components/schemas/Topology"}}}
  /api/v1/traffic:
    get:
      x-role: viewer
      summary: The queries of the last hour, for the node and by tree
      parameters:
        - {name: minutes, in: query, schema: {type: integer, minimum: 1, maximum: 60, default: 60}}
        - {name: tree, in: query, schema: {type: string}, description: "Gives `total` and `points` for this name in `trees`"}
      responses:
        "200":
          description: Traffic
          content: {application/json: {schema: {$ref: "#/components/schemas/Traffic"}}}
  /api/v1/coverage:
    get:
      x-role: viewer
      summary: This node's mappings and the records received, as GeoJSON
      parameters:
        - {name: service, in: query, schema: {type: string}, description: Exactly this URN}
        - {name: source, in: query, schema: {type: string}}
        - name: bbox
          in: query
          schema: {type: string, example: "-75.6,38.9,-73.9,41.4"}
          description: Only what meets west,south,east,north. West beyond east crosses 180°.
        - name: tolerance
          in: query
          schema: {type: number, default: 0}
          description: Simplify outlines by up to this many degrees; a pixel's width suits a map.
      responses:
        "200":
          description: Coverage
          content: {application/geo+json: {schema: {$ref: "#/components/schemas/Coverage"}}}
  /api/v1/findings:
    get:
      x-role: viewer
      summary: Gaps and overlaps, by service and then largest first
      parameters:
        - {name: service, in: query, schema: {type: string}, description: Exactly this URN}
        - name: kind
          in: query
          description: Without it, gaps and overlaps
          schema: {type: string, enum: [gap, overlap, outside, address-outside, address-conflict, range-overlap, range-mismatch, all]}
        - name: wait
          in: query
          schema: {type: boolean, default: true}
          description: Whether to wait, up to 30 s, for findings that are being worked out.
      responses:
        "200":
          description: Findings
          content: {application/geo+json: {schema: {$ref: "#/components/schemas/Findings"}}}
  /api/v1/streets:
    get:
      x-role: viewer
      summary: The roads and address points in service within a box
      parameters:
        - name: bbox
          in: query
          required: true
          schema: {type: string, example: "-73.17,43.06,-73.14,43.08"}
          description: West,south,east,north. West beyond east crosses 180°.
        - {name: points, in: query, schema: {type: boolean, default: true}, description: False leaves `points` empty}
      responses:
        "200":
          description: Streets
          content: {application/json: {schema: {$ref: "#/components/schemas/Streets"}}}
  /api/v1/base-map:
    get:
      x-role: viewer
      summary: The settings in `[base_map]`, for the web page
      responses:
        "200":
          description: The settings
          content: {application/json: {schema: {$ref: "#/components/schemas/BaseMap"}}}
  /api/v1/search:
    get:
      x-role: viewer
      summary: Find records by name or URI, and read a line as an address
      parameters:
        - {name: q, in: query, required: true, schema: {type: string, example: "92 Walnut Ct, Arlington"}, description: Up to 500 bytes}
        - {name: service, in: query, schema: {type: string, default: "urn:service:sos"}, description: Its records come first}
        - name: ask_trees
          in: query
          schema: {type: boolean, default: false}
          description: >-
            Begin to ask the trees of `service` for their mappings, unless that was done in the last ten minutes.
            The reply does not wait: repeat the search, without this, until `trees.pending` is empty.
      responses:
        "200":
          description: What was found
          content: {application/json: {schema: {$ref: "#/components/schemas/Search"}}}
  /api/v1/explain:
    get:
      x-role: viewer
      summary: Answer a findService, and say why
      description: Give `lat` and `lon`, or `civic`. A LoST error is a 200 with that `outcome`.
      parameters:
        - {name: service, in: query, schema: {type: string, default: "urn:service:sos"}}
        - {name: lat, in: query, schema: {type: number}}
        - {name: lon, in: query, schema: {type: number}}
        - {name: radius, in: query, schema: {type: number}, description: Metres; makes a circle}
        - {name: civic, in: query, schema: {type: string, example: "country=US,A1=NJ,A3=Leonia"}}
        - {name: recursive, in: query, schema: {type: boolean, default: true}}
      responses:
        "200":
          description: Explanation
          content: {application/json: {schema: {$ref: "#/components/schemas/Explanation"}}}
  /api/v1/datasets:
    get:
      x-role: viewer
      summary: The datasets in service
      responses:
        "200":
          description: By name
          content: {application/json: {schema: {$ref: "#/components/schemas/Datasets"}}}
  /api/v1/datasets/{name}:
    parameters: [{$ref: "#/components/parameters/name"}, {$ref: "#/components/parameters/user"}]
    get:
      x-role: viewer
      summary: A dataset in service, for `waymark export` to write as a GIS file
      responses:
        "200":
          description: The dataset, encoded as `put` takes it
          content: {application/octet-stream: {}}
    put:
      x-role: editor
      summary: Replace a dataset, all or nothing; returns once it is durable and being served
      parameters:
        - {name: dry_run, in: query, schema: {type: boolean, default: false}}
        - {name: force, in: query, schema: {type: boolean, default: false}, description: Pass the guard. Only for an admin}
        - {name: clip, in: query, schema: {type: boolean, default: false}, description: Keep only what lies inside the token's region}
        - {name: diff, in: query, schema: {type: boolean, default: false}, description: Send `diff` too}
      requestBody:
        description: The dataset as `waymark import` encodes it, under the same name.
        required: true
        content: {application/octet-stream: {}}
      responses:
        "200": {$ref: "#/components/responses/Change"}
        "409":
          description: Refused. If it was by the guard, the report comes with the `error`
          content: {application/json: {schema: {$ref: "#/components/schemas/Change"}}}
    delete:
      x-role: editor
      summary: Remove a dataset
      responses:
        "200": {$ref: "#/components/responses/Change"}
  /api/v1/datasets/{name}/versions:
    parameters: [{$ref: "#/components/parameters/name"}]
    get:
      x-role: viewer
      summary: The kept versions of a dataset, a removed one's too
      responses:
        "200":
          description: Newest first
          content: {application/json: {schema: {$ref: "#/components/schemas/Versions"}}}
  /api/v1/datasets/{name}/rollback:
    parameters: [{$ref: "#/components/parameters/name"}, {$ref: "#/components/parameters/user"}]
    post:
      x-role: editor
      summary: Go back to an earlier version of a dataset, a removed one's too
      parameters:
        - {name: to, in: query, schema: {type: integer}, description: "Its number; without it, the previous one"}
        - {name: dry_run, in: query, schema: {type: boolean, default: false}, description: "Change nothing, and give the `impact`"}
      responses:
        "200": {$ref: "#/components/responses/Change"}
  /api/v1/sources/{name}:
    parameters: [{$ref: "#/components/parameters/name"}, {$ref: "#/components/parameters/user"}]
    delete:
      x-role: admin
      summary: Purge a source that is gone for good
      responses:
        "200":
          description: How many records were forgotten
          content: {application/json: {schema: {$ref: "#/components/schemas/Purge"}}}
  /api/v1/uris:
    get:
      x-role: viewer
      summary: The URIs of this node's mappings, which are those that it can divert
      parameters:
        - {name: match, in: query, schema: {type: string}, description: "A part of the URI, or of a mapping's name"}
      responses:
        "200":
          description: URIs
          content: {application/json: {schema: {$ref: "#/components/schemas/Uris"}}}
  /api/v1/diversions:
    get:
      x-role: viewer
      summary: The diversions in force
      responses:
        "200":
          description: Diversions, by URI
          content: {application/json: {schema: {$ref: "#/components/schemas/Diversions"}}}
  /api/v1/diversions/{name}:
    parameters: [{$ref: "#/components/parameters/name"}, {$ref: "#/components/parameters/user"}]
    put:
      x-role: admin
      summary: Send every call for the URI `name`, percent-encoded, to another; 404 if no mapping has it
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/DiversionOrder"}}}
      responses:
        "200":
          description: It is stored and in force, in place of any earlier one for that URI
          content: {application/json: {schema: {$ref: "#/components/schemas/DiversionBegun"}}}
    delete:
      x-role: admin
      summary: End a diversion
      responses:
        "200":
          description: The diversion that has ended
          content: {application/json: {schema: {$ref: "#/components/schemas/Diversion"}}}
  /api/v1/history:
    get:
      x-role: viewer
      summary: Who changed what and when, newest first
      parameters:
        - {name: limit, in: query, schema: {type: integer, default: 100, maximum: 10000}}
        - {name: subject, in: query, schema: {type: string}, description: "A dataset, a source or a diverted URI"}
      responses:
        "200":
          description: History
          content: {application/json: {schema: {$ref: "#/components/schemas/History"}}}
  /api/v1/tokens:
    get:
      x-role: admin
      summary: The named tokens of this machine, without their secrets
      responses:
        "200":
          description: Tokens
          content: {application/json: {schema: {$ref: "#/components/schemas/Tokens"}}}
  /api/v1/tokens/{name}:
    parameters: [{$ref: "#/components/parameters/name"}, {$ref: "#/components/parameters/user"}]
    put:
      x-role: admin
      summary: Make a token
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/TokenOrder"}}}
      responses:
        "200":
          description: The token, and this once its secret
          content: {application/json: {schema: {$ref: "#/components/schemas/TokenMade"}}}
        "409": {description: There is a token of that name}
    delete:
      x-role: admin
      summary: Revoke a token
      responses:
        "200":
          description: The token as it was
          content: {application/json: {schema: {$ref: "#/components/schemas/Token"}}}
  /api/v1/tokens/{name}/resume:
    parameters: [{$ref: "#/components/parameters/name"}, {$ref: "#/components/parameters/user"}]
    post:
      x-role: admin
      summary: Let a token work again that a restore has suspended
      responses:
        "200":
          description: The token
          content: {application/json: {schema: {$ref: "#/components/schemas/Token"}}}
        "409": {description: It is not suspended}
  /api/v1/backup:
    post:
      x-role: admin
      summary: Write a backup on the node's machine, while it runs
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/Backup"}}}
      responses:
        "200":
          description: Written and synced
          content: {application/json: {schema: {$ref: "#/components/schemas/Backup"}}}
        "409": {description: "The folder is not empty, cannot be written, or is private to the service"}
  /api/v1/reload:
    post:
      x-role: admin
      summary: Read the configuration again
      responses:
        "200":
          description: Applied, apart from the settings that are listed
          content: {application/json: {schema: {$ref: "#/components/schemas/Reload"}}}
        "409": {description: Refused. The old settings stay in force}
  /api/v1/promote:
    post:
      x-role: admin
      summary: Make this replica, or this primary that is not ready, the primary of its name
      parameters: [{$ref: "#/components/parameters/user"}]
      responses:
        "200":
          description: It is the primary, in a new epoch
          content: {application/json: {schema: {$ref: "#/components/schemas/Promotion"}}}
        "409": {description: "It is the primary already, has never caught up, or would withhold records"}
  /api/v1/cache:
    get:
      x-role: viewer
      summary: Statistics of the cache of other servers' mappings
      responses:
        "200":
          description: Statistics
          content: {application/json: {schema: {$ref: "#/components/schemas/Cache"}}}
    delete:
      x-role: admin
      summary: Flush the cache
      responses:
        "200":
          description: How many entries went
          content: {application/json: {schema: {$ref: "#/components/schemas/Flush"}}}
  /api/v1/sync:
    post:
      x-role: admin
      summary: Push and pull now; the topology shows the result
      parameters:
        - {name: peer, in: query, schema: {type: string}, description: Only with this one}
      responses:
        "202":
          description: With how many peers it has begun
          content: {application/json: {schema: {$ref: "#/components/schemas/Sync"}}}
components:
  securitySchemes:
    token: {type: http, scheme: bearer}
  parameters:
    name: {name: name, in: path, required: true, schema: {type: string}}
    user:
      name: Waymark-User
      in: header
      description: Who makes the change, percent-encoded. The history keeps it as a `note`.
      schema: {type: string}
  responses:
    Change:
      description: What changed, or would
      content: {application/json: {schema: {$ref: "#/components/schemas/Change"}}}
  schemas:
    Me:
      type: object
      properties:
        name: {type: string, nullable: true, description: The token's name. Null for a caller without one}
        role: {type: string, enum: [viewer, editor, admin]}
        datasets: {type: array, items: {type: string}, description: Those that an editor may change}
        region: {type: boolean, description: Whether an editor is confined to a region}
    Status:
      type: object
      properties:
        name: {type: string}
        role: {type: string, enum: [guide, tree, resolver]}
        replica: {type: boolean}
        version: {type: string}
        state: {type: string, enum: [ready, draining, catching-up, superseded]}
        epoch: {type: integer, nullable: true, description: Null until it has one}
        started: {type: string, format: date-time}
        uptime_seconds: {type: integer}
        threads: {type: integer}
        listen:
          type: object
          properties:
            http: {type: string, nullable: true}
            https: {type: string, nullable: true}
            admin: {type: string, nullable: true}
            admin_tls: {type: string, nullable: true}
        datasets: {type: integer}
        mappings: {type: integer}
        regions: {type: integer}
        addresses: {type: integer, description: Address points and road ranges}
        stale_records: {type: integer}
        services: {type: array, items: {type: string}}
        peers:
          type: object
          properties:
            up: {type: integer}
            down: {type: integer}
            unknown: {type: integer}
        queries: {type: integer, description: Since the start}
        generation: {type: integer, description: Grows whenever the data being served changes}
        derived_current:
          type: boolean
          description: False while regions, service list boundaries or findings are being rebuilt
        certificate_expires: {type: string, format: date-time, nullable: true}
        last_reload: {type: string, format: date-time, nullable: true}
        reload_error: {type: string, nullable: true, description: Why the last reload was refused}
        problems:
          type: array
          items: {type: string}
          description: A sentence for each thing that needs attention now; empty when all is well
        problem_details:
          type: array
          description: The same problems, in the same order
          items:
            type: object
            properties:
              kind: {type: string, description: As in the metric waymark_problems}
              subject: {type: string, nullable: true, description: "The peer, source or setting"}
              what: {type: string}
              since: {type: string, format: date-time}
              advice: {type: string, description: What to do}
    Topology:
      type: object
      properties:
        name: {type: string}
        role: {type: string, enum: [guide, tree, resolver]}
        peers:
          type: array
          description: Those with a relation, in the order of the configuration
          items:
            type: object
            properties:
              name: {type: string}
              relation: {type: string, enum: [parent, child, guide, primary, replica]}
              urls: {type: array, items: {type: string}, description: Empty for U-NAPTR}
              state: {type: string, enum: [up, down, unknown]}
              last_success: {type: string, format: date-time, nullable: true}
              last_error: {type: string, nullable: true}
              pending: {type: integer, description: Changes that it has not acknowledged}
              lag_seconds: {type: number, description: The age of the oldest of those}
        servers:
          type: array
          description: Each server that is probed, once its first probe has ended
          items:
            type: object
            properties:
              name: {type: string, description: "A URL for a machine of this node's name, or a sync_url"}
              carries_calls: {type: boolean, description: Whether recursion depends on it}
              state: {type: string, enum: [up, down]}
              last_success: {type: string, format: date-time, nullable: true}
              last_error: {type: string, nullable: true}
        sources:
          type: array
          description: Each server whose records this node holds, itself included
          items:
            type: object
            properties:
              name: {type: string}
              services: {type: array, items: {type: string}}
              records: {type: integer}
              withheld: {type: integer, description: Stored but outside its authority}
              learned_from: {type: string, nullable: true}
              last_updated: {type: string, format: date-time}
              stale: {type: boolean}
        forest: {$ref: "#/components/schemas/Forest"}
    Forest:
      type: object
      description: Every node that this one has heard of. What lies beyond its peers is as they last told it.
      properties:
        cut: {type: boolean, description: A peer knows of more than it can tell}
        nodes:
          type: array
          items:
            type: object
            properties:
              name: {type: string}
              role: {type: string, enum: [guide, tree, resolver], nullable: true}
              under: {type: string, nullable: true, description: The one node to draw it under; `links` has all}
              state: {type: string, enum: [up, down, unknown]}
              seen_by: {type: string, nullable: true, description: The node that says so}
              last_error: {type: string, nullable: true, description: Only of what this node sees itself}
              outline:
                type: string
                enum: [current, old, none]
                description: Its own account of its peers. It is old if a link on the way here is not up.
              copies:
                type: array
                description: The other machines of its name
                items:
                  type: object
                  properties:
                    relation: {type: string, enum: [primary, replica]}
                    state: {type: string, enum: [up, down, unknown]}
                    url: {type: string, nullable: true}
                    last_error: {type: string, nullable: true}
        links:
          type: array
          items:
            type: object
            properties:
              kind:
                type: string
                enum: [child, guide, records]
                description: "`from` is a child of `to`; or they are peered guides; or `to` only passed on its records"
              from: {type: string}
              to: {type: string}
              state: {type: string, enum: [up, down, unknown]}
              seen_by: {type: string, nullable: true}
    TrafficPeriod:
      type: object
      properties:
        start: {type: string, format: date-time}
        seconds: {type: number, description: How much of the period the node has seen}
        queries: {type: integer, description: The sum of the next four}
        answers: {type: integer}
        redirects: {type: integer}
        defaults: {type: integer}
        errors: {type: integer}
        p50_seconds: {type: number, nullable: true, description: Estimated from a histogram}
        p99_seconds: {type: number, nullable: true}
    Traffic:
      type: object
      properties:
        tree: {type: string, nullable: true}
        step_seconds: {type: integer, description: The length of a point}
        total: {$ref: "#/components/schemas/TrafficPeriod"}
        errors: {type: object, nullable: true, description: How many of each LoST error; null for a tree}
        points:
          type: array
          description: Oldest first. The last is under way, and none is from before the node started.
          items: {$ref: "#/components/schemas/TrafficPeriod"}
        trees:
          type: array
          description: Each server that a query was referred to. Beyond 256 they count as `(other)`.
          items:
            type: object
            properties:
              name: {type: string}
              queries: {type: integer, description: The sum of the next four}
              answers: {type: integer}
              redirects: {type: integer}
              defaults: {type: integer}
              errors: {type: integer}
              p50_seconds: {type: number, nullable: true, description: Estimated from a histogram}
              p99_seconds: {type: number, nullable: true}
              trend: {type: array, items: {type: number}, description: "Queries a second, in about 30 steps"}
    Geometry:
      type: object
      nullable: true
      description: A GeoJSON Point, Polygon or MultiPolygon
    Record:
      type: object
      properties:
        source: {type: string}
        source_id: {type: string}
        service: {type: string}
        kind: {type: string, enum: [mapping, region]}
        name: {type: string, nullable: true}
        uris: {type: array, items: {type: string}}
        number: {type: string, nullable: true}
        civic: {type: array, items: {type: string}, description: Its civic boundaries}
        area_m2: {type: number, nullable: true}
        last_updated: {type: string, format: date-time}
        expires: {type: string, nullable: true, description: A time or NO-CACHE}
        stale: {type: boolean}
    Coverage:
      type: object
      properties:
        type: {type: string, enum: [FeatureCollection]}
        features:
          type: array
          items:
            type: object
            properties:
              type: {type: string, enum: [Feature]}
              geometry: {$ref: "#/components/schemas/Geometry"}
              properties: {$ref: "#/components/schemas/Record"}
        civic_only:
          type: array
          description: Records with no geometry; empty with `bbox`
          items: {$ref: "#/components/schemas/Record"}
    Streets:
      type: object
      properties:
        roads:
          type: array
          nullable: true
          description: Null if there are more than 5,000
          items:
            type: object
            properties:
              civic: {type: string}
              line: {type: array, items: {type: array, items: {type: number}}, description: "Each longitude, latitude"}
        points:
          type: array
          nullable: true
          description: Null if there are more than 5,000
          items:
            type: object
            properties:
              civic: {type: string}
              position: {type: array, items: {type: number}, description: "Longitude, latitude"}
    BaseMap:
      type: object
      properties:
        url: {type: string, nullable: true, description: Null without a base map}
        attribution: {type: string, nullable: true}
        max_zoom: {type: integer}
    Search:
      type: object
      properties:
        records:
          type: array
          description: The best 20 whose names and URIs hold every word
          items:
            type: object
            properties:
              record: {$ref: "#/components/schemas/Record"}
              exact: {type: boolean, description: The text is the whole of a name or URI}
              at:
                type: object
                nullable: true
                description: Where a tree answered with it; null for a record that this node holds
                properties: {lat: {type: number}, lon: {type: number}}
        record_count: {type: integer}
        addresses: {type: array, items: {type: string}, description: "Up to 20 that the text may mean, each a `civic` for `explain`"}
        address_count: {type: integer}
        trees:
          type: object
          description: The trees of the service whose mappings may be missing from `records`
          properties:
            unasked: {type: array, items: {type: string}}
            pending: {type: array, items: {type: string}}
            incomplete: {type: array, items: {type: string}, description: A query failed or a limit was reached}
    Findings:
      type: object
      properties:
        type: {type: string, enum: [FeatureCollection]}
        current: {type: boolean, description: False and empty until they are worked out}
        incomplete:
          type: array
          items: {type: string}
          description: Services with so many overlaps that the search stopped, at 10,000
        incomplete_kinds:
          type: array
          items: {type: string}
          description: Kinds of finding on addresses and roads of which only 10,000 are listed
        features:
          type: array
          items:
            type: object
            properties:
              type: {type: string, enum: [Feature]}
              geometry: {$ref: "#/components/schemas/Geometry"}
              properties:
                type: object
                properties:
                  kind: {type: string, enum: [gap, overlap, outside, address-outside, address-conflict, range-overlap, range-mismatch]}
                  service: {type: string, nullable: true, description: Null for a range-overlap}
                  area_m2: {type: number}
                  at:
                    type: object
                    nullable: true
                    description: A position inside it, to have explained
                    properties:
                      lat: {type: number}
                      lon: {type: number}
                  civic:
                    type: string
                    nullable: true
                    description: The address of a finding on addresses or roads; or those of a civic boundary, which has no geometry
                  parties:
                    type: array
                    items:
                      type: object
                      properties:
                        source: {type: string}
                        dataset: {type: string, nullable: true}
                        feature: {type: string, nullable: true}
                        name: {type: string, nullable: true}
    Explanation:
      type: object
      properties:
        service: {type: string}
        located:
          type: object
          nullable: true
          description: The position asked about, or where the address data put the address
          properties:
            lat: {type: number}
            lon: {type: number}
        rule: {type: string, description: Why this node chose as it did}
        candidates:
          type: array
          description: This node's matching records, best first
          items:
            type: object
            properties:
              record: {$ref: "#/components/schemas/Record"}
              chosen: {type: boolean}
              overlap_m2: {type: number}
              civic_elements: {type: integer}
        expired:
          type: array
          description: This node's features that would hold the location, had they not expired
          items: {$ref: "#/components/schemas/Record"}
        hops:
          type: array
          description: This node first, then each server asked
          items:
            type: object
            properties:
              server: {type: string}
              url: {type: string, nullable: true}
              start_ms: {type: number}
              duration_ms: {type: number}
              result: {type: string}
        duration_ms: {type: number}
        answer:
          type: object
          properties:
            outcome: {type: string, description: "`answer`, `redirect`, or a LoST error's name"}
            message: {type: string, nullable: true}
            target: {type: string, nullable: true, description: Of a redirect}
            path: {type: array, items: {type: string}}
            warnings:
              type: array
              items:
                type: object
                properties:
                  name: {type: string}
                  message: {type: string}
            mappings:
              type: array
              items:
                type: object
                properties:
                  record: {$ref: "#/components/schemas/Record"}
                  boundary: {$ref: "#/components/schemas/Geometry"}
            xml: {type: string, description: The reply as a client would get it}
        validation:
          type: object
          nullable: true
          description: For an address, what the address data says of its elements
          properties:
            valid: {type: array, items: {type: string}}
            invalid: {type: array, items: {type: string}}
            unchecked: {type: array, items: {type: string}}
            complete: {type: string, nullable: true, description: A valid address in full}
            similar:
              type: array
              description: The valid addresses that an invalid one may mean, best first
              items: {type: string}
            revalidate_after: {type: string, nullable: true}
        service_list:
          type: object
          description: The services below the top-level service at this location
          properties:
            parent: {type: string}
            outcome: {type: string}
            services: {type: array, items: {type: string}}
            boundary: {$ref: "#/components/schemas/Geometry"}
            civic: {type: array, items: {type: string}, description: Its civic boundary}
    Datasets:
      type: object
      properties:
        datasets:
          type: array
          items:
            type: object
            properties:
              name: {type: string}
              origin: {type: string, description: The file that it came from}
              updated: {type: string, format: date-time}
              imported: {type: string, format: date-time, description: Also by an import that changed nothing}
              version: {type: integer}
              features: {type: integer}
              addresses: {type: integer, description: Address points and road ranges}
              services: {type: array, items: {type: string}}
              bbox:
                type: array
                nullable: true
                items: {type: number}
                description: West, south, east and north of its boundaries, places and addresses
              can_roll_back: {type: boolean}
    Versions:
      type: object
      properties:
        dataset: {type: string}
        versions:
          type: array
          items:
            type: object
            properties:
              number: {type: integer}
              time: {type: string, format: date-time, nullable: true}
              origin: {type: string, nullable: true}
              summary: {type: string, nullable: true}
              in_service: {type: boolean}
    Impact:
      type: object
      description: What an import does to the calls of one service
      properties:
        lost_m2: {type: number}
        gained_m2: {type: number}
        moved_m2: {type: number}
        addresses_lost: {type: integer}
        addresses_gained: {type: integer}
        addresses_moved: {type: integer}
        ground_percent: {type: number, description: What the guard compares with its limit}
        addresses_percent: {type: number, description: The same for the known addresses}
        move_count: {type: integer}
        moves:
          type: array
          description: The 20 largest of the moves and losses
          items:
            type: object
            properties:
              old_uri: {type: string}
              new_uri: {type: string, nullable: true}
              area_m2: {type: number}
              addresses: {type: integer}
    Change:
      type: object
      properties:
        dataset: {type: string}
        dry_run: {type: boolean}
        added: {type: integer}
        changed: {type: integer}
        removed: {type: integer}
        unchanged: {type: integer}
        addresses:
          type: object
          description: The same four counts, for address points and road ranges
          properties:
            added: {type: integer}
            changed: {type: integer}
            removed: {type: integer}
            unchanged: {type: integer}
        identical: {type: boolean, description: No version was or would be made}
        version: {type: integer, nullable: true, description: The one in service afterwards}
        impact:
          type: object
          nullable: true
          description: By service URN. Null unless it is an import whose impact could be worked out
          additionalProperties: {$ref: "#/components/schemas/Impact"}
        needs_force: {type: boolean, description: The guard refuses it without `force`}
        warnings: {type: array, items: {type: string}}
        diff:
          type: object
          nullable: true
          description: >
            On request, the ground that changes, as a GeoJSON FeatureCollection with the properties
            `service`, `old_uri`, `new_uri` and `area_m2`
        outside:
          type: array
          items: {type: string}
          description: The names of the features that reach outside what the parents allow
        summary: {type: string}
    DiversionOrder:
      type: object
      required: [to]
      description: With neither `until` nor `seconds`, it lasts until it is ended.
      properties:
        to: {type: string}
        until: {type: string, format: date-time}
        seconds: {type: integer, minimum: 1, description: Counted on the node's clock}
    Uris:
      type: object
      properties:
        count: {type: integer, description: How many match}
        uris:
          type: array
          description: The first 50, and any that is exactly `match`
          items:
            type: object
            properties:
              uri: {type: string}
              mappings: {type: integer}
              names: {type: array, items: {type: string}, description: Of up to five of those}
              services: {type: array, items: {type: string}}
              other_uris: {type: array, items: {type: string}, description: That those mappings have too}
    Diversion:
      type: object
      properties:
        uri: {type: string}
        to: {type: string}
        since: {type: string, format: date-time}
        until: {type: string, format: date-time, nullable: true}
    DiversionBegun:
      type: object
      properties:
        uri: {type: string}
        to: {type: string}
        since: {type: string, format: date-time}
        until: {type: string, format: date-time, nullable: true}
        other_uris:
          type: array
          items: {type: string}
          description: The URIs of the same mappings that answers still name
    Diversions:
      type: object
      properties:
        diversions: {type: array, items: {$ref: "#/components/schemas/Diversion"}}
    Purge:
      type: object
      properties:
        source: {type: string}
        removed: {type: integer}
    History:
      type: object
      properties:
        history:
          type: array
          items:
            type: object
            properties:
              number: {type: integer, description: Rises by one with each event}
              time: {type: string, format: date-time}
              who: {type: string, description: "A token's name or a peer's; `unknown` for a caller that proved nothing; `operator` for a signal or a restore"}
              credential: {type: string, description: "The token's role and the caller's address, or a certificate and its fingerprint"}
              note: {type: string, nullable: true, description: "What the caller called itself, which nothing proves"}
              action: {type: string, example: import}
              subject: {type: string, description: A dataset or a source}
              summary: {type: string}
              impact:
                type: object
                nullable: true
                description: Of an import, by service
                additionalProperties: {$ref: "#/components/schemas/Impact"}
    Token:
      type: object
      properties:
        name: {type: string}
        role: {type: string, enum: [viewer, editor, admin]}
        datasets: {type: array, items: {type: string}}
        region_m2: {type: number, nullable: true, description: The size of an editor's region}
        civic: {type: array, items: {type: string}}
        created: {type: string, format: date-time}
        suspended: {type: boolean}
    Tokens:
      type: object
      properties:
        tokens: {type: array, items: {$ref: "#/components/schemas/Token"}}
    TokenOrder:
      type: object
      required: [role]
      additionalProperties: false
      properties:
        role: {type: string, enum: [viewer, editor, admin]}
        datasets: {type: array, items: {type: string}, description: Those that an editor may change; at least one}
        region: {type: object, description: "GeoJSON polygons, outside which an editor changes no answer"}
        civic:
          type: array
          items: {type: string, example: "country=US,A1=NJ,A2=Bergen County"}
          description: The elements that the region's addresses have
    TokenMade:
      type: object
      properties:
        token: {$ref: "#/components/schemas/Token"}
        secret: {type: string}
        warnings: {type: array, items: {type: string}}
    Backup:
      type: object
      required: [directory]
      properties:
        directory: {type: string, description: "An absolute path, new or empty, that the node may write"}
    Cache:
      type: object
      properties:
        entries: {type: integer}
        bytes: {type: integer}
        capacity_bytes: {type: integer}
        hits: {type: integer}
        misses: {type: integer}
        insertions: {type: integer}
        evictions: {type: integer}
        contradictions: {type: integer, description: Entries that a newer answer proved wrong}
    Sync:
      type: object
      properties:
        peers: {type: integer}
    Reload:
      type: object
      properties:
        needs_restart: {type: array, items: {type: string}}
    Promotion:
      type: object
      properties:
        name: {type: string}
        epoch: {type: integer}
    Flush:
      type: object
      properties:
        removed: {type: integer}
