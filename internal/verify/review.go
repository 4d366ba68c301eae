package verify

// What a mend could break, where several checks say the same. See Finding.Review.
const (
	mayBeInUse       = "somebody added it, and the application may rely on it"
	needsTriggersOff = "a job that loads or replicates rows may rely on triggers being off"
)

func losesGrant(role string) string { return "whatever uses it as " + role + " will be refused" }

func losesRole(m membership) string {
	return m.Member + " will lose all the rights of " + m.Role + ", and can no longer SET ROLE to it"
}

func losesAttributes(role string) string {
	return "whatever works as " + role + " may rely on this, in any database of the cluster"
}
