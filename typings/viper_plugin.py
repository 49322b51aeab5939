"""A mypy plugin. Viper uses ptr16 both as a cast and as a type, which no stub can say."""

from collections.abc import Callable

from mypy.plugin import AnalyzeTypeContext, Plugin
from mypy.types import Type


class ViperPlugin(Plugin):
    def get_type_analyze_hook(self, fullname: str) -> Callable[[AnalyzeTypeContext], Type] | None:
        if fullname in ("viper.ptr8", "viper.ptr16", "viper.ptr32"):
            return lambda context: context.api.named_type("viper.Pointer", [])
        return None


def plugin(version: str) -> type[Plugin]:
    return ViperPlugin
