AP8:
  - weakens: Two executors do not take turns
    file: sql/approval/requests.sql
    text: lock_request.request_code FOR NO KEY UPDATE
    with: lock_request.request_code
  - weakens: An idempotency key is not stored
    file: sql/approval/propose.sql
    text: "VALUES (action_code, action, payload, reason, resource, targets, row_key, subject, addressed_to,\n            idempotency_key,"
    with: "VALUES (action_code, action, payload, reason, resource, targets, row_key, subject, addressed_to,\n            NULL,"
  - weakens: An applied request emits no event
    file: sql/approval/request_triggers.sql
    text: NEW.request_code, refs);
    with: NEW.request_code, refs) WHERE step <> 'applied';

AP9:
  - weakens: A changed row is overwritten
    file: sql/change/fresh.sql
    text: nullif(stored -> i - 1, 'null') - ignored IS DISTINCT FROM (change -> 'before') - ignored
    with: 'false'
  - weakens: A child row that an old snapshot cannot see is missed
    file: sql/change/fresh.sql
    text: PERFORM charter.refuse_unseen_writes(governed.resource, change -> 'key');
    with: NULL;
  - weakens: The digest of the child rows is not compared
    file: sql/change/fresh.sql
    text: IS DISTINCT FROM change ->> 'children'
    with: "= 'never'"
  - weakens: A handler's error undoes the vote
    file: sql/approval/apply.sql
    text: IF charter.is_passing_error(SQLSTATE) THEN
    with: IF SQLSTATE <> charter.errcode('stale_request') THEN
  - weakens: The views show a stale request as pending
    file: sql/approval/standing.sql
    text: ELSIF why <> '' THEN
    with: ELSIF false THEN

AP10:
  - weakens: A gated change needs no pass
    file: sql/change/pass.sql
    text: RETURN FOUND;
    with: RETURN true;
  - weakens: A delete's gate is asked only once its cascade has run
    file: internal/compile/guard.go
    text: g.PrecedesCascades &&
    with: false &&
    rebuild: true
  - weakens: A nested trigger can use the pass
    file: sql/change/pass.sql
    text: " AND p.trigger_depth = pg_trigger_depth()\n"
    with: "\n"
  - weakens: The pass covers other values than the approved ones
    file: sql/change/pass.sql
    text: WHERE stored.value <> p.new_values -> stored.key
    with: WHERE false
    also:
      - file: sql/change/apply.sql
        text: IF NOT stored @> approved THEN
        with: IF false THEN
  - weakens: A condition that comes out NULL opens the gate
    file: internal/compile/guard_gates.go
    text: ) IS NOT FALSE
    with: ) IS TRUE
  - weakens: A cast on a temporary type runs as the kit's owner
    file: sql/approval/temporary.sql
    text: WHERE t.typnamespace = pg_my_temp_schema();
    with: WHERE false;
  - weakens: A dropped temporary domain lives on in the cache
    file: sql/approval/temporary.sql
    text: DISCARD PLANS;
    with: NULL;
  - weakens: A new key gets round a gated move
    file: internal/compile/templates/guard_rules.sql
    text: IF has_new_key THEN
    with: IF false THEN
  - weakens: A new key gets round a move's condition
    file: internal/compile/guard_gates.go
    text: OR has_new_key AND (%s, %s) IN
    with: OR false AND (%s, %s) IN
    rebuild: true
  - weakens: A later gate of a list replaces the first
    file: internal/compile/gate.go
    text: tiers[g.subject()]++
    with: tiers[g.subject()] = 1
    rebuild: true
  - weakens: A condition is believed under an old snapshot
    file: sql/guard/snapshots.sql
    text: "    IF NOT charter.reads_the_past() THEN"
    with: "    IF true THEN"
  - weakens: Two writers each miss the other's share of a running total
    file: sql/guard/snapshots.sql
    text: take_gate_turn.resource FOR NO KEY UPDATE
    with: take_gate_turn.resource

AP11:
  - weakens: A reserved action type takes submissions
    file: sql/approval/actions.sql
    text: ELSIF action_type.status = 'reserved' THEN
    with: ELSIF false THEN
  - weakens: An insert skips the check for a reserved action type
    file: sql/approval/request_triggers.sql
    text: WHEN (NEW.status IN ('pending', 'approved'))
    with: WHEN (false)
  - weakens: A handler that an untrusted role owns is run
    file: sql/approval/hooks.sql
    text: ELSIF NOT charter.trusts(owner) THEN
    with: ELSIF false THEN

AP12:
  - weakens: Any add approves itself
    file: sql/approval/request_triggers.sql
    text: '(charter.find_action(NEW.action_code)).auto_approve_add AND '
    with: "(charter.find_action(NEW.action_code)).action_code <> 'row_change' AND "
  - weakens: An action type above low risk can opt in
    file: sql/approval/actions.sql
    text: "risk = 'low' AND "
    with: ''
  - weakens: An add to a governance table approves itself
    file: sql/approval/request_triggers.sql
    text: (charter.find_resource(NEW.resource)).class <> 'governance'
    with: 'true'

AP13:
  - weakens: An action type can be deleted
    file: sql/approval/actions.sql
    text: OLD.is_built_in OR NOT charter.is_migrating()
    with: 'false'
  - weakens: A request can be deleted
    file: sql/approval/requests.sql
    text: OR DELETE OR TRUNCATE ON charter.approval_requests
    with: OR TRUNCATE ON charter.approval_requests

AP14:
  - weakens: A hidden row can be the subject of a proposal
    file: sql/change/standing.sql
    text: OR views[i] AND known
    with: OR known
  - weakens: An approver needs only the row as it was
    file: sql/change/standing.sql
    text: ARRAY[was, nullif(will_be, was)]
    with: ARRAY[coalesce(was, will_be)]
  - weakens: Whoever sees a request sees its values
    file: sql/approval/visibility.sql
    text: WHEN views_then AND coalesce(views_now, is_party) THEN
    with: WHEN is_party OR views_then THEN
  - weakens: A failure passes on Postgres's own message
    file: sql/approval/apply.sql
    text: WHEN starts_with(code, 'CH') OR
    with: WHEN true OR
  - weakens: A delete that the charter forbids can be proposed
    file: sql/change/propose.sql
    text: IF NOT charter.allows_delete(governed)
    with: IF false
  - weakens: A thread is read by whoever sees the request's outline
    file: sql/approval/comments.sql
    text: charter.my_sight_of(r.request_id) = 'all'
    with: charter.my_sight_of(r.request_id) <> 'none'
  - weakens: Any login takes notifications
    file: sql/notify/queue.sql
    text: AND c.login = session_user::text COLLATE "default"
    with: AND true
  - weakens: A gateway's clients take notifications
    file: sql/notify/queue.sql
    text: ELSIF charter.is_gateway(session_user) AND
    with: ELSIF false AND
  - weakens: An auditor comments on whatever they read
    file: sql/approval/comments.sql
    text: ELSIF NOT charter.is_admin() AND
    with: ELSIF NOT charter.may_read_record() AND
  - weakens: An approver of one table lets a role into all
    file: sql/approval/role_requests.sql
    text: EXIT WHEN cardinality(claims) = 0;
    with: EXIT;

AP15:
  - weakens: Any move between states is allowed
    file: sql/guard/lifecycle.sql
    text: ELSIF operation = 'update' AND
    with: ELSIF false AND
  - weakens: A new row starts in any state
    file: sql/guard/lifecycle.sql
    text: ELSIF operation = 'insert' AND
    with: ELSIF false AND
  - weakens: A frozen row changes
    file: sql/guard/lifecycle.sql
    text: old_state = ANY (target.frozen_states)
    with: 'false'
    also:
      - file: sql/guard/lifecycle.sql
        text: "    IF state = ANY (target.frozen_states) THEN"
        with: "    IF false THEN"
  - weakens: A parent is frozen while a child row is being updated
    file: internal/compile/templates/guard_rules.sql
    text: ' FOR {{.Strength}} OF {{.Row}}'
    with: ''
    rebuild: true
  - weakens: A parent is frozen while a child row is being inserted
    file: internal/compile/templates/guard_rules.sql
    text: ' FOR UPDATE;'
    with: ;
  - weakens: An old snapshot freezes a parent whose new child rows it cannot lock
    file: internal/compile/templates/guard_rules.sql
    text: charter.refuse_unseen_writes({{$.Resource}}, {{.Key}})
    with: ''
    rebuild: true
  - weakens: An old snapshot of a parent is believed
    file: sql/guard/snapshots.sql
    text: IF part IS NULL OR NOT
    with: IF true OR NOT
  - weakens: A row in an undeclared state can be edited
    file: sql/guard/lifecycle.sql
    text: ELSIF target.draft_states = '{}' OR
    with: ELSIF true OR

AP16:
  - weakens: A gateway becomes a group without a request
    file: sql/seal/triggers.sql
    text: ' OR NEW.is_group AND NOT OLD.is_group'
    with: ''
  - weakens: A seat is granted after the seal
    file: sql/seal/triggers.sql
    text: PERFORM charter.require_founding('granting a seat', 'grant_seat');
    with: NULL;
  - weakens: A seat holder's login is bound after the seal
    file: sql/seal/triggers.sql
    text: IF charter.holds_seat(NEW.principal_id) THEN
    with: IF false THEN
  - weakens: A gateway is widened after the seal
    file: sql/seal/triggers.sql
    text: (OLD.acts_for IN ('anyone', NEW.acts_for)) IS NOT TRUE
    with: OLD.acts_for IS NULL
  - weakens: A transaction that began before the seal acts after it
    file: sql/seal/seal.sql
    text: FROM charter.constitution c FOR SHARE
    with: FROM charter.constitution c
  - weakens: Any handler can do what the seal protects
    file: sql/seal/seal.sql
    text: ' AND f.amends'
    with: ''
  - weakens: A role is requested for longer than the charter allows
    file: sql/approval/role_requests.sql
    text: NOT BETWEEN 1 AND role.request_seconds
    with: < 1
  - weakens: A seat is requested like any role
    file: sql/approval/role_requests.sql
    text: IF role.is_seat THEN
    with: IF false THEN

AP17:
  - weakens: A list passes over a row that has moved into sight
    file: sql/approval/marks.sql
    text: THEN keys ELSE ARRAY[listed.resource] END
    with: THEN '{}'::text[] ELSE ARRAY[listed.resource] END
  - weakens: An excerpt stands for rows that have moved since
    file: sql/change/excerpts.sql
    text: charter.place_sql(used.governed, people), turns
    with: "'NULL::text', turns"
  - weakens: A page outlines a request that its reader does not see
    file: sql/change/shown.sql
    text: IF 'none' = ALL (extents) AND
    with: IF false AND
  - weakens: A request is shown by where its row once lay
    file: sql/approval/visibility.sql
    text: views_now := charter.views_key(governed, row_key);
    with: views_now := views_then;
  - weakens: Whoever takes a row's key sees its requests' values
    file: sql/approval/visibility.sql
    text: WHEN views_then AND coalesce(views_now, is_party) THEN
    with: WHEN coalesce(views_now, is_party) THEN
  - weakens: Restrictive policies are skipped
    file: sql/guard/user_policies.sql
    text: RETURN to_jsonb(refusals);
    with: RETURN NULL;
  - weakens: A policy's subquery reads with the owner's rights
    file: sql/guard/user_policies.sql
    text: WHERE c.relrowsecurity AND
    with: WHERE false AND
  - weakens: A cascade needs no approver of its own
    file: sql/approval/quorum.sql
    text: " AND (request.payload -> 'cascades' <> '[]') IS NOT TRUE THEN"
    with: ' THEN'
  - weakens: A trigger takes an approved change beyond its approvers
    file: sql/change/cascades.sql
    text: WHERE s.voter IS NULL) THEN
    with: WHERE false) THEN

AP18:
  - weakens: The approvers of the first row decide for all
    file: sql/approval/parts.sql
    text: jsonb_array_elements(reached.entry -> 'targets' ||
    with: jsonb_array_elements(request.targets ||
  - weakens: Rows on either side of a gate's condition get the same rules
    file: sql/change/rules.sql
    text: FROM unnest(answers) answer)
    with: FROM unnest(answers) answer WHERE false)
  - weakens: A vote counts for rows that its voter was not shown
    file: sql/approval/vote_triggers.sql
    text: ELSIF skipped IS NOT NULL THEN
    with: ELSIF false THEN
  - weakens: Whoever views one row sees them all
    file: sql/change/shown.sql
    text: change ->> 'operation', extents[number] = 'all',
    with: change ->> 'operation', 'all' = ANY (extents),
  - weakens: Only the first row must be unchanged
    file: sql/change/fresh.sql
    text: firsts := charter.first_touches(changes, used.numbers);
    with: firsts := charter.first_touches(changes, used.numbers[:1]);
  - weakens: A child row is judged under its parent as it was stored
    file: sql/change/standing.sql
    text: CASE WHEN has_moments THEN
    with: CASE WHEN false THEN
