GRANT SELECT ON charter.memo_texts TO charter_admin;
