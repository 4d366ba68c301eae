AP1:
  - weakens: One human vote approves, with seats still empty
    file: sql/approval/quorum.sql
    text: AND array_position(sitters, NULL) IS NULL
    with: ''
  - weakens: An insert skips the quorum check
    file: sql/approval/request_triggers.sql
    text: BEFORE INSERT OR UPDATE ON charter.approval_requests FOR EACH ROW EXECUTE FUNCTION charter.fn_apr_quorum_check
    with: BEFORE UPDATE ON charter.approval_requests FOR EACH ROW EXECUTE FUNCTION charter.fn_apr_quorum_check
  - weakens: An open request keeps the rules that it had when proposed
    file: sql/approval/request_triggers.sql
    text: "NEW.rules := charter.rules_of(NEW);\n    NEW.approver := charter.approver_of"
    with: NEW.approver := charter.approver_of

AP2:
  - weakens: The proposer votes
    file: sql/approval/seats.sql
    text: principal IN (request.proposer, request.subject)
    with: principal = request.subject
  - weakens: The subject votes on their own seat
    file: sql/approval/seats.sql
    text: principal IN (request.proposer, request.subject)
    with: principal = request.proposer
  - weakens: The proposer's delegate votes
    file: sql/approval/seats.sql
    text: lender IN (request.proposer, request.subject)
    with: lender = request.subject
  - weakens: A statement can name the proposer
    file: sql/approval/request_triggers.sql
    text: NEW.proposer := charter.current_principal();
    with: NEW.proposer := coalesce(NEW.proposer, charter.current_principal());
  - weakens: The row's owner fills a seat of a rule that leaves them out
    file: sql/approval/seats.sql
    text: IF NOT rule.not_owner THEN
    with: IF true THEN

AP3:
  - weakens: A seated voter is never moved, so the order matters
    file: sql/approval/quorum.sql
    text: IF NOT is_seated THEN
    with: IF NOT is_seated AND starts_with(taken ->> chair, 'proxy ') THEN
  - weakens: A delegate counts beside the delegator
    file: sql/approval/seats.sql
    text: ROW(principal, 'holds:approve', lender)
    with: ROW(principal, 'holds:approve', NULL)
  - weakens: A vote counts for a seat that was not open when it was cast
    file: sql/approval/quorum.sql
    text: IF rule.in_order THEN
    with: IF false THEN

AP4:
  - weakens: A rule needs no human seat
    file: sql/approval/rules.sql
    text: IF NOT has_human THEN
    with: IF false THEN
  - weakens: An agent can be the approver of record
    file: sql/approval/quorum.sql
    text: ' AND p.is_human'
    with: ''

AP5:
  - weakens: A reject leaves the request open
    file: sql/approval/vote_triggers.sql
    text: IF NEW.decision = 'reject' THEN
    with: IF false THEN
  - weakens: Anyone can reject
    file: sql/approval/vote_triggers.sql
    text: IF NOT has_turn AND NOT charter.is_eligible
    with: IF NEW.decision = 'approve' AND NOT charter.is_eligible

AP6:
  - weakens: The digest leaves out the payload
    file: sql/approval/requests.sql
    text: ELSE (request).payload END
    with: ELSE NULL END
  - weakens: A vote can be edited
    file: sql/approval/requests.sql
    text: EXECUTE FUNCTION charter.refuse_rewrite('A vote stands.
    with: WHEN (false) EXECUTE FUNCTION charter.refuse_rewrite('A vote stands.
  - weakens: A request can be edited
    file: sql/approval/requests.sql
    text: EXECUTE FUNCTION charter.refuse_rewrite('Withdraw the request
    with: WHEN (false) EXECUTE FUNCTION charter.refuse_rewrite('Withdraw the request
  - weakens: A vote on another digest counts
    file: sql/approval/parts.sql
    text: ' AND v.digest = true_digest'
    with: ''

AP7:
  - weakens: A decision does not lock its voters
    file: sql/approval/seats.sql
    text: "ORDER BY p.principal_id\n    FOR SHARE;"
    with: ';'
  - weakens: A revoked seat still fills its chair
    file: sql/approval/seats.sql
    text: FROM charter.standing_grant g
    with: FROM (SELECT * FROM charter.human_org_role JOIN charter.principal_registry USING (principal_id)) g
  - weakens: An expired request can be decided
    file: sql/approval/requests.sql
    text: status text := charter.status_of(request);
    with: status text := request.status;
