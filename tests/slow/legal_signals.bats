load ../common

@test "every packet of 500 more random legal signals comes back" {
    "$BUILD/unit/legal_signals" 500 10
}
