package harness

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/netip"
	"time"

	"github.com/moby/moby/api/types/container"
	"github.com/moby/moby/api/types/network"
	"github.com/testcontainers/testcontainers-go"
	"github.com/testcontainers/testcontainers-go/wait"
)

const (
	containerImage = "postgres:18"
	containerPort  = "5432/tcp"
)

func dockerAnswers(ctx context.Context) (answers bool) {
	defer func() { _ = recover() }() // testcontainers panics when it finds no engine
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	provider, err := testcontainers.ProviderDefault.GetProvider()
	if err != nil {
		return false
	}
	defer provider.Close()
	return provider.Health(ctx) == nil
}

func startContainer(ctx context.Context) (*cluster, error) {
	password := rand.Text()
	server, err := testcontainers.Run(ctx, containerImage,
		testcontainers.WithEnv(map[string]string{"POSTGRES_PASSWORD": password, "POSTGRES_INITDB_ARGS": "--locale=C --encoding=UTF8"}),
		testcontainers.WithCmd("postgres", "-c", "fsync=off", "-c", "max_connections=300"),
		testcontainers.WithExposedPorts(containerPort),
		testcontainers.WithHostConfigModifier(func(host *container.HostConfig) {
			host.PortBindings = network.PortMap{
				network.MustParsePort(containerPort): {{HostIP: netip.MustParseAddr("127.0.0.1")}},
			}
		}),
		testcontainers.WithWaitStrategy(
			// The image starts the server once to set it up, and then again for good.
			wait.ForLog("database system is ready to accept connections").WithOccurrence(2),
			wait.ForListeningPort(containerPort),
		),
	)
	stop := func() error { return testcontainers.TerminateContainer(server) }
	if err != nil {
		return nil, errors.Join(err, stop())
	}
	address, err := server.PortEndpoint(ctx, containerPort, "")
	if err != nil {
		return nil, errors.Join(err, stop())
	}
	return newCluster(ctx, fmt.Sprintf("postgres://postgres:%s@%s/postgres?sslmode=disable", password, address), stop)
}
