"""The settings that a point may have."""

from ..model import parameters
from ..settings import detector, transition
from ..settings.setting import Setting

OF_THE_MODEL = parameters.SETTINGS
OF_THE_TRANSITION = (
    transition.ALPHA,
    transition.KAPPA,
    transition.BETA_OVER_H,
    transition.TEMPERATURE,
    transition.G_STAR,
    transition.G_STAR_S,
    transition.V_WALL,
)
OF_THE_DETECTOR = (detector.NOISE, detector.NOISE_COLUMNS, detector.RESPONSE, detector.BASELINES)
OF_A_POINT: dict[str, Setting[object]] = {
    setting.name: setting
    for setting in (*OF_THE_TRANSITION, *OF_THE_MODEL.values(), detector.YEARS, *OF_THE_DETECTOR)
}
