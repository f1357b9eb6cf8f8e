# Example Prometheus alerts for Waymark nodes scraped as job "waymark".
# The severity is `page` where calls fail or soon may, and `ticket` where working hours will do.
# Each `runbook` annotation names the entry of the manual that says what to do.
groups:
  - name: waymark
    rules:
      - alert: WaymarkNodeDown
        expr: up{job="waymark"} == 0
        for: 1m
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.instance }} cannot be scraped"
          runbook: runbook.md#waymarknodedown

      - alert: WaymarkQueriesFailing
        expr: >
          sum by (instance) (rate(waymark_queries_total{kind="findService",
            outcome=~"serverTimeout|serverError|internalError|loop"}[5m])) > 0
        for: 2m
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.instance }} is failing findService queries"
          runbook: runbook.md#waymarkqueriesfailing

      - alert: WaymarkAnsweringFromFallbacks
        expr: >
          rate(waymark_recursion_stale_answers_total[5m])
          + rate(waymark_recursion_default_answers_total[5m]) > 0
        for: 5m
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.instance }} routes calls by expired or default mappings"
          runbook: runbook.md#waymarkansweringfromfallbacks

      - alert: WaymarkShedding
        expr: rate(waymark_queries_shed_total[5m]) > 0
        for: 5m
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.instance }} turns queries away at {{ $labels.limit }}"
          runbook: runbook.md#waymarkshedding

      - alert: WaymarkStoreFailing
        expr: waymark_store_writable == 0
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.instance }} cannot write its store; check the disk"
          runbook: runbook.md#waymarkstorefailing

      - alert: WaymarkCallsDiverted
        expr: waymark_problems{kind="diverted"} > 0
        labels: {severity: ticket}
        annotations:
          summary: "{{ $labels.instance }} diverts calls; run waymark divert --list"
          runbook: runbook.md#waymarkcallsdiverted

      - alert: WaymarkCacheUnsaved
        expr: waymark_problems{kind="cache-unsaved"} > 0
        for: 5m
        labels: {severity: ticket}
        annotations:
          summary: "{{ $labels.instance }} cannot save its cache; check the disk"
          runbook: runbook.md#waymarkcacheunsaved

      - alert: WaymarkNotAnswering
        expr: waymark_problems{kind=~"superseded|catching-up"} > 0
        for: 2m
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.instance }} is {{ $labels.kind }}, and answers no query"
          runbook: runbook.md#waymarknotanswering

      - alert: WaymarkCallsCannotBeRouted
        expr: waymark_problems{kind=~"server-failing|source-without-url"} > 0
        for: 2m
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.instance }} cannot reach a server that calls depend on; run waymark status"
          runbook: runbook.md#waymarkcallscannotberouted

      - alert: WaymarkRegionsUnannounced
        expr: waymark_problems{kind=~"announcement-refused|announcement-failed"} > 0
        for: 5m
        labels: {severity: page}
        annotations:
          summary: "Guides lack regions of {{ $labels.instance }}; run waymark status"
          runbook: runbook.md#waymarkregionsunannounced

      - alert: WaymarkCertificateUnusable
        expr: waymark_problems{kind=~"certificate-unfit|records-revoked"} > 0
        for: 5m
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.instance }} has the problem {{ $labels.kind }}, which keeps calls from a tree"
          runbook: runbook.md#waymarkcertificateunusable

      - alert: WaymarkRecordsWithheld
        expr: waymark_problems{kind="records-withheld"} > 0
        for: 2m
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.instance }} keeps calls from a tree that lies outside its authority"
          runbook: runbook.md#waymarkrecordswithheld

      - alert: WaymarkRegionShrunk
        expr: waymark_problems{kind="region-shrunk"} > 0
        for: 5m
        labels: {severity: page}
        annotations:
          summary: "A tree of {{ $labels.instance }} has lost over a tenth of its region; run waymark status"
          runbook: runbook.md#waymarkregionshrunk

      - alert: WaymarkCertificateLastDays
        expr: waymark_certificate_expiry_timestamp_seconds - time() < 3 * 86400
        labels: {severity: page}
        annotations:
          summary: "The certificate of {{ $labels.instance }} has under three days left"
          runbook: runbook.md#waymarkcertificatelastdays

      - alert: WaymarkClientLimited
        expr: rate(waymark_queries_limited_total[5m]) > 0
        for: 5m
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.instance }} refuses a client's queries at limits.queries_per_client"
          runbook: runbook.md#waymarkclientlimited

      - alert: WaymarkCertificateInChainExpiring
        expr: waymark_problems{kind=~"certificate-expiring|peer-certificate-expiring"} > 0
        labels: {severity: ticket}
        annotations:
          summary: "A certificate that {{ $labels.instance }} depends on has under 14 days left"
          runbook: runbook.md#waymarkcertificateinchainexpiring

      - alert: WaymarkClockWrong
        expr: waymark_problems{kind="clock-wrong"} > 0
        for: 10m
        labels: {severity: ticket}
        annotations:
          summary: "The clocks of {{ $labels.instance }} and another server differ by a minute"
          runbook: runbook.md#waymarkclockwrong

      # By the count, since a short loss can cease to be a problem between two scrapes.
      - alert: WaymarkLogEventsLost
        expr: increase(waymark_log_events_lost_total[10m]) > 0
        labels: {severity: ticket}
        annotations:
          summary: "{{ $labels.service }} lacks log events of {{ $labels.instance }}: {{ $labels.reason }}"
          runbook: runbook.md#waymarklogeventslost

      - alert: WaymarkLoggingServiceFailing
        expr: waymark_problems{kind="logging-service-failing"} > 0
        for: 2m
        labels: {severity: page}
        annotations:
          summary: "Log events wait at {{ $labels.instance }}, and are lost once its queue is full"
          runbook: runbook.md#waymarkloggingservicefailing

      # Every kind of problem that has no rule of its own in this file.
      - alert: WaymarkProblem
        expr: >
          waymark_problems{kind!~
            "diverted|cache-unsaved|store-failing|derive-failed|reload-refused|certificate-expiring|peer-down|source-stale",
            kind!~"log-events-lost|logging-service-failing|certificate-unfit|records-revoked|records-withheld|region-shrunk",
            kind!~"superseded|catching-up|server-failing|source-without-url|announcement-.*|peer-certificate-expiring|clock-wrong"} > 0
        for: 10m
        labels: {severity: ticket}
        annotations:
          summary: "{{ $labels.instance }} has the problem {{ $labels.kind }}; run waymark status"
          runbook: runbook.md#waymarkproblem

      - alert: WaymarkSlowRecursion
        expr: >
          histogram_quantile(0.99,
            rate(waymark_query_duration_seconds_bucket{origin="upstream"}[5m])) > 1
        for: 10m
        labels: {severity: ticket}
        annotations:
          summary: "Recursions at {{ $labels.instance }} take over a second"
          runbook: runbook.md#waymarkslowrecursion

      - alert: WaymarkPeerDown
        expr: waymark_peer_up == 0
        for: 10m
        labels: {severity: ticket}
        annotations:
          summary: "{{ $labels.instance }} cannot sync with {{ $labels.peer }}"
          runbook: runbook.md#waymarkpeerdown

      - alert: WaymarkPeerLagging
        expr: waymark_peer_lag_seconds > 600
        labels: {severity: ticket}
        annotations:
          summary: "{{ $labels.peer }} has not taken a change from {{ $labels.instance }}"
          runbook: runbook.md#waymarkpeerlagging

      - alert: WaymarkRecordsRefused
        expr: increase(waymark_peer_refused_here_total[30m]) > 0
        labels: {severity: ticket}
        annotations:
          summary: "{{ $labels.instance }} refuses records from {{ $labels.peer }}"
          runbook: runbook.md#waymarkrecordsrefused

      - alert: WaymarkStaleCoverage
        expr: waymark_stale_records > 0
        for: 10m
        labels: {severity: ticket}
        annotations:
          summary: "{{ $labels.instance }} serves records past their expiry"
          runbook: runbook.md#waymarkstalecoverage

      - alert: WaymarkDerivedDataBehind
        expr: waymark_derived_current == 0
        for: 15m
        labels: {severity: ticket}
        annotations:
          summary: "{{ $labels.instance }} has not rebuilt its regions and boundaries"
          runbook: runbook.md#waymarkderiveddatabehind

      # For datasets that a job imports each night. Put their names in place of "sos".
      - alert: WaymarkNightlyImportMissed
        expr: waymark_dataset_age_seconds{dataset=~"sos"} > 36 * 3600
        labels: {severity: ticket}
        annotations:
          summary: "{{ $labels.instance }} has had no import of {{ $labels.dataset }} for 36 hours"
          runbook: runbook.md#waymarknightlyimportmissed

      - alert: WaymarkCertificateExpiring
        expr: waymark_certificate_expiry_timestamp_seconds - time() < 14 * 86400
        labels: {severity: ticket}
        annotations:
          summary: "The certificate of {{ $labels.instance }} has under 14 days left"
          runbook: runbook.md#waymarkcertificateexpiring

      - alert: WaymarkReloadRefused
        expr: waymark_config_last_reload_successful == 0
        labels: {severity: ticket}
        annotations:
          summary: "{{ $labels.instance }} runs on old settings and would not restart"
          runbook: runbook.md#waymarkreloadrefused
