package harness

// Via is the same database, with the same logins, at another host:port: a standby's, a pooler's, or
// that of a server which it was restored to.
func (db *DB) Via(addr string) *DB {
	superuser := *db.cluster.superuser
	superuser.Host = addr
	there := &cluster{superuser: &superuser, prefix: db.cluster.prefix + "via_", owner: db.cluster.owner, password: db.cluster.password}
	return &DB{Name: db.Name, OwnerName: db.OwnerName, cluster: there}
}
