-- Ends the earlier grants of a new one's role and scope, so that the new expiry is the one that counts.
SELECT charter.revoke_role(earlier.grant_id)
FROM charter.grants given
JOIN charter.grants earlier USING (principal_id, role_code, scope_kind)
WHERE given.grant_id = $1::uuid AND earlier.grant_id <> given.grant_id AND earlier.scope_ref IS NOT DISTINCT FROM given.scope_ref
  AND earlier.delegated_from IS NULL AND earlier.revoked_at IS NULL AND coalesce(earlier.expires_at, 'infinity') > pg_catalog.now()
