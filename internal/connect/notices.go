package connect

import "github.com/jackc/pgx/v5/pgconn"

const listenerKey = "pgcharter.notices"

// CollectNotices returns the messages that the server sent on a Target's connection during a call, for
// notices that are part of an answer. They do not go to Target.Notices.
func CollectNotices(conn *pgconn.PgConn, call func() error) ([]string, error) {
	messages := []string{}
	conn.CustomData()[listenerKey] = &messages
	defer delete(conn.CustomData(), listenerKey)
	err := call()
	return messages, err
}

func isCollected(conn *pgconn.PgConn, notice *pgconn.Notice) bool {
	messages, ok := conn.CustomData()[listenerKey].(*[]string)
	if ok {
		*messages = append(*messages, notice.Message)
	}
	return ok
}
