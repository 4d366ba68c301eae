RC1:
  - weakens: An entry names no principal
    file: sql/record/log.sql
    text: VALUES (charter.actor(),
    with: VALUES (NULL,
  - weakens: A revocation is not logged
    file: sql/access/grants.sql
    text: "'role_code', ended.role_code));"
    with: "'role_code', ended.role_code)) WHERE false;"
  - weakens: The log keeps a digest of a comment
    file: sql/approval/comments.sql
    text: jsonb_build_object('comment_id', added));
    with: jsonb_build_object('comment_id', added, 'digest', md5(body)));

RC2:
  - weakens: An entry can be deleted
    file: sql/record/retention.sql
    text: (OLD.position <= charter.pruned_through()) IS NOT TRUE
    with: 'false'
  - weakens: An entry that waits to be chained can be edited
    file: sql/record/log.sql
    text: 'UPDATE OF entry_id, logged_at, login, principal_id, kind, subject, details OR '
    with: ''
  - weakens: An old snapshot can fork the chain
    file: sql/record/log.sql
    text: CREATE UNIQUE INDEX chain_never_forks
    with: CREATE INDEX chain_never_forks

RC3:
  - weakens: An unregistered type is emitted
    file: sql/record/events.sql
    text: WHERE t.event_code = NEW.event_code AND t.retired_at IS NULL
    with: WHERE true
  - weakens: An event carries nested values
    file: sql/record/events.sql
    text: OR NEW.refs @? 'strict
    with: OR false AND NEW.refs @? 'strict
  - weakens: Pruning removes events that a consumer has not taken
    file: sql/record/retention.sql
    text: (SELECT min(c.position) FROM charter.event_consumer c)
    with: 'NULL'

RC4:
  - weakens: Any member of charter_admin breaks the glass
    file: sql/seal/break_glass.sql
    text: PERFORM charter.require_admin();
    with: ''
  - weakens: Broken glass outlasts its transaction
    file: sql/seal/fallbacks.sql
    text: WHERE f.transaction_mark = charter.transaction_mark() AND f.kind
    with: WHERE f.kind
  - weakens: Break-glass needs no reason
    file: sql/seal/fallbacks.sql
    text: is_required => true
    with: is_required => false
  - weakens: Whoever gained by break-glass reviews it
    file: sql/seal/fallbacks.sql
    text: ' UNION SELECT charter.gainers()'
    with: ''
  - weakens: Whoever broke the glass and then unbound their login reviews it
    file: sql/seal/fallbacks.sql
    text: 'SELECT NEW.principal_id UNION '
    with: ''

RC7:
  - weakens: A definer function begins maintenance for its caller
    file: sql/seal/maintenance.sql
    text: client name := charter.client_role();
    with: client name := current_user;
  - weakens: A setting is enough for maintenance
    file: sql/seal/maintenance.sql
    text: charter.coming_review('maintenance', charter.client_role()) IS NOT NULL AND
    with: ''
  - weakens: Maintenance survives SET ROLE
    file: sql/seal/maintenance.sql
    text: charter.coming_review('maintenance', charter.client_role())
    with: charter.coming_review('maintenance', NULL)
  - weakens: An approved change inherits maintenance
    file: sql/seal/maintenance.sql
    text: ' AND NOT charter.is_applying()'
    with: ''
  - weakens: What follows SET CONSTRAINTS is never reviewed
    file: sql/seal/fallbacks.sql
    text: IF latest.is_opened THEN
    with: IF false THEN
  - weakens: Truncated rows are not counted
    file: sql/guard/writes.sql
    text: PERFORM charter.count_truncation(TG_RELID, governed);
    with: ''
  - weakens: A setting lets the owner write a partition by its name
    file: sql/guard/partitions.sql
    text: IF charter.is_my_maintenance() THEN
    with: IF true THEN
  - weakens: An old snapshot misses what maintenance wrote
    file: sql/seal/maintenance.sql
    text: PERFORM charter.touch_watchers('*', '{}');
    with: ''
  - weakens: A delegate of whoever gained reviews it
    file: sql/approval/seats.sql
    text: r.principal_id IN (c.voter, c.via)
    with: r.principal_id = c.voter
