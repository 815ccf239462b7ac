import pytest


@pytest.fixture
def play():
    """Run one episode of a policy, or of a list of actions; return its rewards and last info."""

    def run(env, policy, seed=0, **options):
        script = None if callable(policy) else iter(policy)
        observation, info = env.reset(seed=seed, options=options)
        rewards, over = [], False
        while not over:
            action = next(script) if script else policy(observation, info)
            observation, reward, over, truncated, info = env.step(action)
            rewards.append(reward)
            assert not truncated
            assert len(rewards) < 5_000
        return rewards, info

    return run
