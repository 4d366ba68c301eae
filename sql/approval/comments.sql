-- The thread of a request. A comment's text is kept here and nowhere else, not even as a digest or a length.
CREATE TABLE charter.request_comment (
    comment_id   bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    request_id   bigint NOT NULL REFERENCES charter.approval_requests,
    author       text NOT NULL,
    author_login text NOT NULL,
    is_human     boolean NOT NULL, -- as the author was then
    body         text NOT NULL,
    commented_at timestamptz NOT NULL
);
CREATE INDEX comment_by_request ON charter.request_comment (request_id, comment_id);

CREATE TRIGGER comment_is_never_edited
    BEFORE UPDATE OR DELETE OR TRUNCATE ON charter.request_comment
    EXECUTE FUNCTION charter.refuse_rewrite('A comment stands. Add another.');

-- Adds to the thread of a request whose values the caller sees, open or ended, and returns the comment's id.
-- It is never a vote. A comment has at most 10,000 characters, and an author at most 200 comments on one request.
CREATE FUNCTION charter.comment(request_code text, body text) RETURNS bigint
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    most      CONSTANT integer := 200;
    principal text := charter.require_principal();
    request   charter.approval_requests := charter.listed_request(charter.id_of_request(request_code));
    added     bigint;
BEGIN
    IF charter.my_sight_of(request.request_id) = 'none' THEN
        PERFORM charter.refuse_unknown_request(request_code);
    ELSIF NOT charter.is_admin() AND charter.sight_of(request, principal) <> 'all' THEN -- what an auditor reads gives no voice
        RAISE insufficient_privilege USING
            MESSAGE = format('%L cannot comment on %s without seeing its values', principal, request_code),
            HINT = 'The thread is for those who can view all that the request is about.';
    END IF;
    PERFORM charter.require_words('the comment', body);
    IF (SELECT count(*) FROM charter.request_comment c WHERE c.request_id = request.request_id AND c.author = principal) >= most THEN
        RAISE EXCEPTION '% has made % comments on %, which is the limit', quote_literal(principal), most, request_code
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'Replace the request with one that sums up the thread.';
    END IF;

    INSERT INTO charter.request_comment (request_id, author, author_login, is_human, body, commented_at)
    VALUES (request.request_id, principal, session_user, (charter.find_principal(principal)).is_human, comment.body, clock_timestamp())
    RETURNING comment_id INTO added;
    PERFORM charter.log('request.commented', request_code, jsonb_build_object('comment_id', added));
    PERFORM charter.emit('request.commented', request_code, jsonb_build_object('comment_id', added, 'author', principal));
    RETURN added;
END
$$;

-- The comments on the requests whose values the caller sees. is_human is false for an agent's.
CREATE VIEW charter.comments WITH (security_barrier) AS
SELECT thread.comment_id, r.request_code, thread.author, thread.author_login, thread.is_human, thread.body, thread.commented_at
FROM charter.approval_requests r,
-- OFFSET keeps a reader's filter off hidden comments, where EXPLAIN ANALYZE would count those that pass it.
LATERAL (SELECT c.comment_id, c.author, c.author_login, c.is_human, c.body, c.commented_at FROM charter.request_comment c
         WHERE c.request_id = r.request_id
           AND CASE WHEN EXISTS (SELECT FROM charter.request_comment one WHERE one.request_id = r.request_id)
                    THEN charter.my_sight_of(r.request_id) = 'all' END OFFSET 0) thread
WHERE EXISTS (SELECT FROM charter.request_comment c WHERE c.request_id = r.request_id);
