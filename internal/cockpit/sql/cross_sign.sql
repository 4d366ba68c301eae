-- Under any rule that takes two or more people who hold approve, whatever the charter calls it.
SELECT * FROM charter.inbox
WHERE request_id > coalesce($1::bigint, 0)
  AND rules && ARRAY(SELECT r.rule_code FROM charter.rules r WHERE r.seats @? '$[*] ? (@.holds == "approve" && @.count > 1)')
ORDER BY request_id LIMIT $2
