package capture

// MaxPacket lets the tests go just past the limit.
const MaxPacket = maxPacket
