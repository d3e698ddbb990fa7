# Example rules for the metrics that docs/monitoring.md describes. Check a change with `promtool test rules`.
groups:
  - name: indexdesk
    rules:
      - alert: IndexDeskSilent
        expr: absent(indexdesk_synthetic)
        for: 10m
        labels: {severity: page}
        annotations: {summary: "The desk reports nothing, so no other rule can fire."}
      - alert: IndexLate
        expr: indexdesk_index_late_seconds > 900
        labels: {severity: page}
        annotations: {summary: "{{ $labels.index }} has missed its publication deadline."}
      - alert: IndexHeld
        expr: indexdesk_index_holds > 0
        for: 15m
        labels: {severity: page}
        annotations: {summary: "A value of {{ $labels.index }} waits for a second person."}
      - alert: OutboxBehind
        expr: indexdesk_outbox_owed_seconds > 300
        labels: {severity: page}
        annotations: {summary: "The outbox lacks something that is published."}
      - alert: SubscriberBehind
        expr: indexdesk_subscriber_owed_seconds > 300 or indexdesk_subscriber_failing > 0
        for: 5m
        labels: {severity: page}
        annotations: {summary: "A subscriber has not been sent what is due: {{ $labels.subscriber }}"}
      - alert: PublishedValueFlagged
        expr: indexdesk_index_flagged_values > 0
        labels: {severity: ticket}
        annotations: {summary: "Later data would change a published value of {{ $labels.index }}."}
      - alert: FeedOverdue
        expr: indexdesk_feed_overdue == 1
        labels: {severity: ticket}
        annotations: {summary: "{{ $labels.feed }} is overdue."}
      - alert: IndexOnFallback
        expr: indexdesk_index_fallbacks > 0
        for: 3d
        labels: {severity: ticket}
        annotations: {summary: "{{ $labels.index }} has had a series on a fallback for three days."}
