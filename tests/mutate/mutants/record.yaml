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
    file: sql/seal/break_glass.sql
    text: WHERE f.transaction_mark = charter.transaction_mark()
    with: WHERE true
  - weakens: Break-glass needs no reason
    file: sql/seal/break_glass.sql
    text: is_required => true
    with: is_required => false
